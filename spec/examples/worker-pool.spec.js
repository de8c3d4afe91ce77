import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { countPrimes, createPool } from '../../examples/worker-pool/pool.js';
import { expectCanceled } from '../support/helpers.js';

const MAIN = fileURLToPath(new URL('../../examples/worker-pool/main.js', import.meta.url));

describe('the worker pool example', () => {
  it('gives up on one job and finishes the next', async () => {
    const { stdout } = await promisify(execFile)(process.execPath, [MAIN], {
      env: { ...process.env, FORCE_COLOR: '0' },
      timeout: 19_000,
    });
    expect(stdout).to.equal('Primes below 10^12: timeout\nPrimes below 10^6: 78498\n');
  });

  describe('on a cancel', () => {
    let pool, running;
    beforeEach(async () => {
      pool = createPool(1);
      await countPrimes(pool, 10);
      running = countPrimes(pool, 1e12);
    });
    afterEach(() => running.halt().then(() => pool.destroy()));

    it('ends the thread of a running job', async () => {
      const exited = once(pool.threads[0], 'exit');
      running.cancel();
      await expectCanceled(running);
      await exited;
      expect(await countPrimes(pool, 100)).to.equal(25);
    });

    it('takes a waiting job out of the queue', async () => {
      const waiting = countPrimes(pool, 1e12);
      expect(pool.queueSize).to.equal(1);
      waiting.cancel();
      await expectCanceled(waiting);
      expect([pool.queueSize, running.isPending]).to.eql([0, true]);
    });
  });
});
