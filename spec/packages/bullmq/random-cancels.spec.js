import { expect } from 'chai';
import fc from 'fast-check';
import { lost } from '../../support/helpers.js';
import { CPromise } from './support/coscope.js';
import { createWorld, sleep, until } from './support/world.js';

const plans = fc.sample(
  fc.noBias(
    fc.record({
      ms: fc.constantFrom(0, 4, 20, 60, 60),
      stopAfter: fc.integer({ min: 0, max: 40 }),
      method: fc.constantFrom('cancel', 'halt', 'timeout'),
      isPausedFirst: fc.constantFrom(false, false, false, true),
      options: fc.constantFrom(
        {},
        {},
        { delay: 15 },
        { priority: 1 },
        { attempts: 3 },
        { attempts: 3, backoff: 15 },
        { removeOnComplete: true, removeOnFail: true },
        { lease: 60_000 },
      ),
    }),
  ),
  { seed: 15, numRuns: 10_000 },
);

describe('1,000 cancels at random moments', () => {
  it('lose none, and settle none before its cleanup', async () => {
    const world = createWorld();
    const queue = world.createQueue();
    await Promise.all([
      world.startWorker({ concurrency: 5 }),
      world.startWorker({ concurrency: 5 }),
    ]);
    const stopped = [];

    async function play({ ms, stopAfter, method, isPausedFirst, options }) {
      const task = queue.run('brief', { ms }, options);
      await sleep(stopAfter);
      if (isPausedFirst) task.pause();
      if (!task.isPending) return;
      // A paused task's clock stands still.
      if (method === 'timeout') task.timeout(1).resume();
      else task[method]();
      const [{ status, reason }] = await Promise.allSettled([task]);
      // Only a timeout can still come too late.
      if (status === 'fulfilled') return expect(method).to.equal('timeout');
      // As in a local task, a body that has failed and is cleaning up keeps its failure.
      if (!CPromise.isCanceledError(reason) && reason.code !== 'E_BOOM') throw reason;
      stopped.push({ id: task.jobId, log: world.log(task) });
    }

    const remaining = plans.values();
    const players = Array.from({ length: 12 }, async () => {
      while (stopped.length < 1000) await play(remaining.next().value);
    });
    await Promise.all(players);
    await until(async () => !(await world.plain.getActiveCount()));
    await sleep(200);

    const count = (log, event) => log.filter((entry) => entry === event).length;
    for (const { id, log } of stopped) {
      expect(count(log, 'cleaned'), id).to.equal(count(log, 'start'));
      expect(world.log(id), `what ${id} did after it settled`).to.eql(log);
    }
    expect(await world.plain.getJobCountByTypes('wait', 'delayed', 'prioritized')).to.equal(0);
    expect([world.errors, world.log('errors'), lost.stray]).to.eql([[], [], []]);

    // The moments did fall before the start and during the body.
    const unstarted = stopped.filter(({ log }) => !log.length);
    const interrupted = stopped.filter(({ log }) => log.length && !log.includes('end'));
    expect(unstarted.length).to.be.above(20);
    expect(interrupted.length).to.be.above(100);
  });
});
