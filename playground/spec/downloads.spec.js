import { expect } from 'chai';
import { describe, it } from 'mocha';
import { eventually } from './support/eventually.js';
import { useSession } from './support/session.js';

const NAMES = ['film.mp4', 'album.zip', 'slides.pdf'];

describe('playground: downloads', () => {
  const session = useSession();

  const partsAsked = (name) => session.backend.requested.filter((url) => url.includes(name)).length;

  /** Starts the downloads, and holds each half way through its first part. */
  async function startHeld() {
    const { backend, downloads } = session;
    for (const name of NAMES) backend.hold(name, { after: 8 });
    await downloads.press('Download');
    await eventually(() => Promise.all(NAMES.map(downloads.percent)), [3, 5, 8]);
  }

  it('weighs each file by its size', async () => {
    const { backend, downloads } = session;
    backend.hold('film.mp4', { after: 4 * 16 });
    backend.hold('album.zip');
    await downloads.press('Download');
    await eventually(() => Promise.all(NAMES.map(downloads.percent)), [25, 0, 100]);
    // 4 + 0 + 6 of 32 MB. The plain mean would be 41.
    expect(await downloads.percent('All files')).to.equal(31);

    NAMES.forEach((name) => backend.release(name));
    await downloads.says('Got 3 of 3 files');
    expect(await downloads.percent('All files')).to.equal(100);
    expect(NAMES.map(partsAsked)).to.deep.equal([16, 10, 6]);
  });

  it('pauses and resumes one file', async () => {
    const { backend, downloads } = session;
    await startHeld();
    await downloads.press('Pause slides.pdf');
    NAMES.forEach((name) => backend.release(name));
    await eventually(() => Promise.all(NAMES.map(downloads.percent)), [100, 100, 8]);
    expect(partsAsked('slides.pdf')).to.equal(1);

    await downloads.press('Resume slides.pdf');
    await downloads.says('Got 3 of 3 files');
    expect(partsAsked('slides.pdf')).to.equal(6);
    expect(backend.dropped).to.deep.equal([]);
  });

  it('pauses and resumes all of them', async () => {
    const { backend, downloads, search, searchFor } = session;
    await startHeld();
    await downloads.press('Pause');
    await downloads.says('Paused');
    NAMES.forEach((name) => backend.release(name));
    await eventually(() => backend.answered.length, NAMES.length);
    // A whole round trip, in which a download that was not paused would have asked for more.
    await searchFor('peru');
    await search.says(/1 match/);
    expect(NAMES.map(partsAsked)).to.deep.equal([1, 1, 1]);
    expect(await Promise.all(NAMES.map(downloads.percent))).to.deep.equal([3, 5, 8]);

    await downloads.press('Resume');
    await downloads.says('Got 3 of 3 files');
    expect(NAMES.map(partsAsked)).to.deep.equal([16, 10, 6]);
  });

  it('resumes a file that was paused by itself along with the others', async () => {
    const { backend, downloads } = session;
    await startHeld();
    for (const button of ['Pause album.zip', 'Pause', 'Resume']) await downloads.press(button);
    NAMES.forEach((name) => backend.release(name));
    await downloads.says('Got 3 of 3 files');
  });

  it('cancels one file on the server, and finishes the others', async () => {
    const { backend, downloads } = session;
    await startHeld();
    await downloads.press('Cancel album.zip');
    await eventually(() => backend.interrupted, ['album.zip']);

    NAMES.forEach((name) => backend.release(name));
    await downloads.says('Got 2 of 3 files');
    expect(await downloads.find('group', 'album.zip').textContent()).to.include('canceled');
    expect(backend.dropped).to.deep.equal(['/api/files/album.zip?part=1']);
    expect(NAMES.map(partsAsked)).to.deep.equal([16, 1, 6]);
  });

  for (const when of ['running', 'paused']) {
    it(`cancels all of them on the server while ${when}, and can start again`, async () => {
      const { backend, downloads } = session;
      await startHeld();
      if (when === 'paused') await downloads.press('Pause');
      await downloads.press('Cancel');
      await downloads.says('Canceled');
      await eventually(() => backend.interrupted.toSorted(), NAMES.toSorted());
      expect(backend.dropped).to.have.members(NAMES.map((name) => `/api/files/${name}?part=1`));

      NAMES.forEach((name) => backend.release(name));
      await downloads.press('Download');
      await downloads.says('Got 3 of 3 files');
    });
  }
});
