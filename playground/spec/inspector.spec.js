import { expect } from 'chai';
import { describe, it } from 'mocha';
import { eventually } from './support/eventually.js';
import { useSession } from './support/session.js';

describe('playground: the tree and the log', () => {
  const session = useSession();

  /** Lets the tree look again, and draws it with two spaces a level. */
  async function drawTree() {
    await session.page.clock.runFor(100);
    return session.tree.root.getByRole('listitem').evaluateAll((items) => {
      const depth = (item) => (item ? 1 + depth(item.parentElement.closest('li')) : -1);
      const text = (item) => item.firstChild.textContent.replace(/\s+/g, ' ');
      return items.map((item) => '  '.repeat(depth(item)) + text(item));
    });
  }

  it('follows tasks as they run, pause and end', async () => {
    const { backend, downloads } = session;
    expect(await drawTree()).to.deep.equal([]);
    backend.hold('film.mp4', { after: 24 });
    backend.hold('album.zip', { after: 8 });
    await downloads.press('Download');
    await eventually(() => downloads.percent('album.zip'), 5);
    await downloads.press('Pause album.zip');
    await eventually(drawTree, [
      'downloads 25% pending',
      '  allSettled 25% pending',
      '    film.mp4 9% pending',
      '      part 2 50% pending',
      '    album.zip 5% paused',
      '      part 1 50% paused',
    ]);

    await downloads.press('Cancel');
    await eventually(drawTree, ['downloads 25% canceled']);
  });

  it('counts a backoff down', async () => {
    await session.retry.press('Get forecast');
    await session.retry.says('Backing off…');
    expect((await drawTree()).at(-1).trim()).to.equal('delay 0.5 s left pending');
    expect((await drawTree()).at(-1).trim()).to.equal('delay 0.4 s left pending');
  });

  it('keeps only the last few tasks that have ended', async () => {
    for (const query of 'abcdef') {
      await session.searchFor(query);
      await session.search.says(new RegExp(`matches for “${query}”`));
    }
    await eventually(
      drawTree,
      [...'fedc'].map((query) => `search “${query}” fulfilled`),
    );
  });

  it('logs the request of a page that was reloaded, and not its feed', async () => {
    const { page, backend, log, searchFor } = session;
    backend.hold('search');
    await searchFor('s');
    await eventually(() => backend.isWaiting('search'));
    await page.reload();
    await eventually(async () => (await log.items()).join('\n'), /^GET \/api\/search\?q=s .*$/);
  });

  it('shows that the server has gone, and finds it again', async () => {
    const { page, backend, allow, log, downloads } = session;
    // A request that is under way, such as a font's, meets a server that is closing or gone.
    allow(/net::ERR_|status of 503/);
    await backend.app.close();
    await log.says('Connecting…');
    await downloads.press('Download');
    await downloads.says('Failed to fetch');

    await backend.start(Number(new URL(backend.url).port));
    await page.clock.runFor(2000);
    await log.says('Connected');
  });
});
