import { expect } from 'chai';
import { describe, it } from 'mocha';
import { eventually } from './support/eventually.js';
import { useSession } from './support/session.js';

describe('playground: search', () => {
  const session = useSession();

  it('sends one request for a burst of keys', async () => {
    const { page, backend, search } = session;
    for (const key of 'swe') {
      await search.find('searchbox', 'Country').press(key);
      await page.clock.runFor(200);
    }
    await page.clock.runFor(50);
    await search.says('1 match for “swe”');
    expect(await search.items()).to.deep.equal(['SwedenStockholm']);
    expect(backend.requested).to.deep.equal(['/api/search?q=swe']);
    expect(backend.dropped).to.deep.equal([]);
  });

  it('cancels the last query on the server, which logs it', async () => {
    const { backend, search, log, searchFor } = session;
    backend.hold('search');
    await searchFor('s');
    await eventually(() => backend.isWaiting('search'));
    await searchFor('samoa');
    await eventually(() => backend.interrupted, ['search']);
    expect(backend.dropped).to.deep.equal(['/api/search?q=s']);
    await search.says('Searching for “samoa”…');

    backend.release('search');
    await search.says('2 matches for “samoa”');
    expect(await search.items()).to.deep.equal(['SamoaApia', 'American SamoaPago Pago']);
    await eventually(
      async () => (await log.items()).join('\n'),
      /^GET \/api\/search\?q=s client disconnected after \d+ ms$/,
    );
  });

  it('cancels when the box is emptied', async () => {
    const { backend, search, searchFor } = session;
    backend.hold('search');
    await searchFor('s');
    await eventually(() => backend.isWaiting('search'));
    await searchFor(' ');
    await eventually(() => backend.dropped, ['/api/search?q=s']);
    await search.says(/^Type/);
    expect(backend.requested).to.have.length(1);
  });
});
