// `npm run test:hosts` has the same on the real runtime.
import { expect } from 'chai';
import { CPromise, createLimiter } from 'coscope';
import { fakeClock } from '../../support/helpers.js';

describe('a limiter on Cloudflare Workers', () => {
  const real = Object.getOwnPropertyDescriptor(globalThis, 'navigator');
  let clock;

  beforeEach(() => {
    clock = fakeClock();
    const value = { userAgent: 'Cloudflare-Workers' };
    Object.defineProperty(globalThis, 'navigator', { value, configurable: true });
  });
  afterEach(() => {
    delete globalThis.navigator;
    if (real) Object.defineProperty(globalThis, 'navigator', real);
  });

  it('keeps one timer for a burst of runs, until they have started or ended', async () => {
    const { run } = createLimiter({ concurrency: 1 });
    const gate = new CPromise();
    const runs = Array.from({ length: 100 }, () => run(() => gate));
    runs.pop().cancel();
    await clock.tickAsync(500);
    expect(clock.countTimers()).to.equal(1);
    gate.resolve();
    await Promise.all(runs);
    await clock.tickAsync(50);
    expect(clock.countTimers()).to.equal(0);
  });

  it('keeps to its rate', async () => {
    const { run } = createLimiter({ rate: { limit: 1, per: 120 } });
    const start = Date.now();
    const times = Promise.all([0, 1, 2].map(() => run(() => Date.now() - start)));
    await clock.tickAsync(300);
    expect(await times).to.eql([0, 120, 240]);
  });
});
