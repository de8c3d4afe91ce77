import { expect } from 'chai';
import { describe, it } from 'mocha';
import { eventually } from './support/eventually.js';
import { useSession } from './support/session.js';

const urlOf = (attempt) => `/api/forecast?attempt=${attempt}`;

describe('playground: the flaky request', () => {
  const session = useSession();

  async function failOnce() {
    await session.retry.press('Get forecast');
    await session.retry.says('Backing off…');
  }

  async function reachHang() {
    await failOnce();
    await session.page.clock.runFor(600);
    await eventually(() => session.backend.isWaiting('hang'));
  }

  it('gets past a failure and a timeout, which the server sees as a drop', async () => {
    const { page, backend, retry } = session;
    await reachHang();
    await page.clock.runFor(2000);
    await eventually(() => backend.interrupted, ['hang']);
    await retry.says('Backing off…');
    await page.clock.runFor(1200);

    await retry.says('Sunny, 21 °C');
    expect(await retry.items()).to.deep.equal([
      'First try 503 Service Unavailable',
      'Retry 1 Timed out',
      'Retry 2 200 OK',
    ]);
    expect(backend.requested).to.deep.equal([0, 1, 2].map(urlOf));
    expect(backend.dropped).to.deep.equal([urlOf(1)]);
  });

  for (const [moment, reach, made, dropped] of [
    ['an attempt', reachHang, [0, 1], [1]],
    ['a backoff', failOnce, [0], []],
  ]) {
    it(`tries no more after a cancel during ${moment}`, async () => {
      const { page, backend, retry, search, searchFor } = session;
      await reach();
      await retry.press('Cancel');
      await retry.says('Canceled');
      await eventually(() => backend.dropped, dropped.map(urlOf));

      await page.clock.runFor(10_000);
      await searchFor('peru');
      await search.says(/1 match/);
      expect(backend.requested).to.deep.equal([...made.map(urlOf), '/api/search?q=peru']);
    });
  }
});
