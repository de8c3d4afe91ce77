import { eventually } from './eventually.js';

/** Brings every demo to a lively moment, and holds it there. */
export async function stageScene({ page, backend, searchFor, search, downloads, retry, save }) {
  backend.hold('search');
  await searchFor('s');
  await eventually(() => backend.isWaiting('search'));
  await searchFor('sa');
  await eventually(() => backend.interrupted, ['search']);
  backend.release('search');
  await search.says(/matches/);

  const chunksSent = { 'film.mp4': 150, 'album.zip': 70, 'slides.pdf': 40 };
  for (const [name, after] of Object.entries(chunksSent)) backend.hold(name, { after });
  await downloads.press('Download');
  await eventually(() => downloads.percent('All files'), 50);
  await downloads.press('Pause album.zip');
  await downloads.press('Cancel slides.pdf');
  await eventually(() => backend.dropped.length, 2);

  await retry.press('Get forecast');
  await retry.says('Backing off…');
  await page.clock.runFor(600);
  await eventually(() => backend.isWaiting('hang'));
  await page.clock.runFor(2000);
  await retry.says('Backing off…');

  backend.hold('text');
  await save.press('Save');
  await eventually(() => backend.isWaiting('text'));
  await save.press('Cancel');
  await page.clock.runFor(400);
}
