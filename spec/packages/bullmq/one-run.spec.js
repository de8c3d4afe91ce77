// A cancel, a pause or a lease belongs to one run of a job. The table has the main cases.
import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import { createGate, createRig } from './support/rig.js';
import { PREFIX } from './support/topologies.js';
import { createWorld, until } from './support/world.js';

for (const release of ['BullMQ 6', 'BullMQ 5.55.0']) {
  describe(`the next run of a job on ${release}`, () => {
    let rig, raw;
    beforeEach(async () => {
      rig = await createRig({ release });
      ({ raw } = createWorld());
    });
    const retry = async (...args) => (await rig.bullmq.getJob('a')).retry(...args);
    const recordKey = () => `${PREFIX}:${rig.name}:coscope:job:a`;

    for (const [title, more] of Object.entries({
      'a time to live': {},
      'a time that extends': { extend: true },
      replace: { extend: true, replace: true },
    })) {
      it(`is not canceled by an earlier one, when deduplicated with ${title}`, async () => {
        const options = { deduplication: { id: 'key', ttl: 600_000, ...more }, removeOnFail: true };
        await rig.startWorker({ endless: rig.endless(), echo: () => 'fresh' });
        for (let round = 0; round < 3; round++) {
          const old = rig.run('endless', {}, options);
          await until(() => rig.log.length === round * 3 + 1);
          await old.halt();
        }
        const results = await Promise.all([1, 2].map(() => rig.run('echo', {}, options)));
        expect(results).to.eql(['fresh', 'fresh']);
      });
    }

    it("does not get the failure of a canceled one's cleanup", async () => {
      await rig.startWorker({ endless: rig.endless(), echo: () => 'fresh' });
      const old = rig.run('endless', { failCleanup: true }, { jobId: 'a' });
      await rig.logged('a started');
      await reasonOf(old.halt());
      expect(await rig.run('echo', {}, { jobId: 'a' })).to.equal('fresh');
    });

    it('does not send its own cancel to the one that it waits for', async () => {
      const cleanup = createGate();
      await rig.startWorker({ endless: rig.endless(cleanup) });
      const old = rig.run('endless', {}, { jobId: 'a' });
      await rig.logged('a started');
      old.cancel('first');
      await rig.logged('a cleaning');
      const fresh = rig.run('endless', {}, { jobId: 'a' });
      await until(async () => (await raw.get(`${PREFIX}:${rig.name}:id`)) === '2');
      for (const id of ['one look', 'another']) await reasonOf(rig.attach(id));
      await fresh.halt('second');
      expect(JSON.parse(await raw.hget(recordKey(), 'stop')).message).to.equal('first');
      cleanup.open();
      await expectCanceled(old);
    });

    for (const [state, endings] of [
      ['failed', ['fail']],
      ['completed', ['complete']],
      ['completed', ['fail', 'complete']],
    ]) {
      it(`has no lease when retried by hand, if it went: ${endings}`, async () => {
        await rig.startWorker({
          work(_data, job) {
            rig.log.push('started');
            if (endings[job.attemptsMade] === 'fail') throw new Error('boom');
          },
        });
        const options = { jobId: 'a', lease: 60_000, attempts: endings.length };
        await Promise.allSettled([rig.run('work', {}, options)]);
        await retry(state);
        await rig.logged('started', endings.length + 1);
        expect((await rig.bullmq.getJob('a')).opts).to.deep.include({
          coscope: { v: 1 },
          attempts: endings.length,
        });
      });
    }

    it('keeps its lease when it is only another attempt', async () => {
      await rig.startWorker({
        *work(data, job) {
          if (job.attemptsStarted === 1) throw new Error('');
          if (job.attemptsStarted > 2) return yield* rig.endless().call(this, data, job);
          yield job.moveToDelayed(Date.now(), job.token);
          throw new rig.library.DelayedError();
        },
      });
      const task = rig.run('work', {}, { jobId: 'a', lease: 60_000, attempts: 2 });
      await rig.logged('a started');
      expect((await rig.bullmq.getJob('a')).opts.coscope).to.eql({ v: 1, lease: 60_000 });
      await task.halt();
    });

    it('is not canceled when retried by hand, if the last one recovered from a cancel', async () => {
      await rig.startWorker({
        *work(data, job) {
          if (job.attemptsMade) return 'second run';
          try {
            yield* rig.endless().call(this, data, job);
          } catch {
            return 'partial';
          }
        },
      });
      const task = rig.run('work', {}, { jobId: 'a' });
      await rig.logged('a started');
      task.cancel();
      expect(await task).to.equal('partial');
      await retry('completed');
      expect(await rig.attach('a')).to.equal('second run');
    });

    it('is not paused when retried by hand, if the last one was halted in a pause', async () => {
      await rig.startWorker({ endless: rig.endless() });
      const task = rig.run('endless', {}, { jobId: 'a' });
      await rig.logged('a started');
      task.pause();
      await until(() => raw.hexists(recordKey(), 'pausedUntil'));
      await task.halt();
      expect(await raw.hexists(recordKey(), 'pausedUntil')).to.equal(0);
      await retry();
      await rig.logged('a started', 2);
    });
  });
}
