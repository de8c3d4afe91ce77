import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import {
  CPromise,
  E_REASON_TIMEOUT,
  E_JOB_MISSING,
  E_QUEUE_CLOSED,
  E_UNKNOWN_JOB,
} from './support/coscope.js';
import { createWorld, until } from './support/world.js';

describe('a job as a task', () => {
  let world, queue, worker;
  beforeEach(async () => {
    world = createWorld();
    queue = world.createQueue();
    worker = await world.startWorker({ concurrency: 10 });
  });

  describe('its value', () => {
    it('comes back from a function of any kind', async () => {
      const data = { list: [], nested: { text: 'é😀', none: null }, big: 2 ** 53 - 1 };
      expect(await queue.run('echo', data)).to.eql(data);
      expect(await queue.run('promisified', data)).to.eql(data);
      expect(await queue.run('asyncEcho', 1, { jobId: 'a' })).to.eql([1, 'a', 'asyncEcho']);
    });

    it('may be falsy, and is null for nothing', async () => {
      const values = [0, '', false, null];
      expect(await CPromise.all(values.map((value) => queue.run('echo', value)))).to.eql(values);
      expect(await queue.run('nothing')).to.equal(null);
    });

    it('is computed from the data as it was at the call', async () => {
      const data = { count: 1 };
      const task = queue.run('echo', data);
      data.count++;
      expect(await task).to.eql({ count: 1 });
    });

    it('comes back from a job that is removed as it completes', async () => {
      const tasks = Array.from({ length: 200 }, (_, n) =>
        queue.run('echo', n, { removeOnComplete: true, ...(n % 2 && { jobId: `id-${n}` }) }),
      );
      expect(await CPromise.all(tasks)).to.eql(tasks.map((_, n) => n));
    });

    it("comes back from each of a burst that overflows BullMQ's events", async () => {
      const tasks = Array.from({ length: 8000 }, (_, n) =>
        queue.run('echo', n, { removeOnComplete: { age: 600 } }),
      );
      expect(await CPromise.all(tasks)).to.eql(tasks.map((_, n) => n));
    });

    it('comes back although the events have been trimmed away', async () => {
      const relay = await world.startRelay();
      const far = world.createQueue({ address: relay.address });
      const task = far.run('work', {});
      await world.logged(task, 'start');
      relay.cut();
      await worker.open('end');
      await world.reaches(task, 'completed');
      await world.raw.del(`bull:${world.name}:events`);
      relay.mend();
      expect(await task).to.equal(worker.pid);
    });

    it('waits for a job that puts itself off', async () => {
      expect(await queue.run('postpone')).to.equal('second start');
    });
  });

  describe('its failure', () => {
    for (const removeOnFail of [false, true]) {
      it(`has the name, message, code and remote stack, with removeOnFail ${removeOnFail}`, async () => {
        const error = await reasonOf(queue.run('fail', {}, { removeOnFail }));
        expect(error).to.be.instanceOf(RangeError).and.include({ message: 'boom', code: 'E_BOOM' });
        expect(error.stack).to.match(/^RangeError: boom\n.*support\/jobs\.js/);
      });
    }

    it('comes only after the last attempt', async () => {
      const task = queue.run('fail', {}, { attempts: 3, backoff: 10 });
      expect(await reasonOf(task)).to.include({ code: 'E_BOOM' });
      expect(world.log(task)).to.eql(['start', 'start', 'start']);
    });

    it('is an Error whatever was thrown', async () => {
      const thrown = (kind) => reasonOf(queue.run('throwOdd', { kind }));
      expect(await thrown('text')).to.include({ name: 'Error', message: 'just text' });
      expect(await thrown('nothing')).to.include({ message: 'The job threw undefined' });
      expect(await thrown('custom')).to.include({ name: 'DatabaseError', code: 42 });
      expect(await thrown('broken')).to.include({ message: 'half \ud83d', code: 'E_HALF' });
      expect(await thrown('final')).to.include({ name: 'UnrecoverableError' });
      expect(CPromise.isCanceledError(await thrown('impostor'))).to.equal(false);
    });

    it("is a cancellation if that is the body's own outcome", async () => {
      await expectCanceled(queue.run('timeOut'), E_REASON_TIMEOUT);
    });

    it('names an unknown job, and the known ones', async () => {
      for (const name of ['resize', 'constructor']) {
        const task = queue.run(name, {}, { attempts: 3 });
        const error = await reasonOf(task);
        expect(error.code).to.equal(E_UNKNOWN_JOB);
        expect(error.message).to.include(`has no job "${name}", only: echo, nothing`);
        expect((await world.plain.getJob(task.jobId)).attemptsMade).to.equal(1);
      }
    });

    it('names the part of a result that JSON cannot carry, and does not try again', async () => {
      const task = queue.run('unfit', {}, { attempts: 3 });
      const error = await reasonOf(task);
      expect(error).to.be.instanceOf(TypeError);
      expect(error.message).to.include('Job "unfit": result.rows[0].at is an instance of Date');
      expect(world.log(task)).to.eql(['start']);
    });

    it("is BullMQ's error if the job cannot be added", async () => {
      const error = await reasonOf(queue.run('echo', 'long text', { sizeLimit: 2 }));
      expect(error.message).to.include('exceeds the limit');
    });

    for (const [how, remove] of Object.entries({
      removed: (task) => world.plain.remove(task.jobId),
      'drained, of which BullMQ sends no event': () => world.plain.drain(true),
    })) {
      it(`says that the job is missing when it is ${how}`, async () => {
        const task = queue.run('echo', 1, { delay: 600_000 });
        const failure = reasonOf(task);
        await world.reaches(task, 'delayed');
        await remove(task);
        expect(await failure).to.include({ code: E_JOB_MISSING, jobId: task.jobId });
      });
    }
  });

  describe('its progress', () => {
    it("feeds the caller's tree, and BullMQ's percentage", async () => {
      const task = queue.run('steps');
      const seen = [];
      const group = CPromise.all([task, CPromise.resolve()]).progress((value) => seen.push(value));
      await until(() => task.progress() === 0.25);
      await worker.open('first');
      await until(() => task.progress() === 0.5);
      expect((await world.plain.getJob(task.jobId)).progress).to.equal(50);
      await worker.open('end');
      await group;
      expect(seen.slice(-3)).to.eql([0.625, 0.75, 1]);
    });

    it('is throttled, and carries its data', async () => {
      const seen = [];
      const started = performance.now();
      const task = queue.run('chatty').progress((value, _, data) => seen.push([value, data]));
      await until(() => task.progress() === 0.5);
      expect(seen.at(-1)).to.eql([0.5, { step: 2000 }]);
      expect(seen.length).to.be.at.most((performance.now() - started) / 90 + 1);
    });

    it('is left to a body that calls updateProgress', async () => {
      const task = queue.run('byHand');
      await world.logged(task, 'waited');
      await until(() => task.progress());
      expect(task.progress()).to.equal(0.3);
      expect((await world.plain.getJob(task.jobId)).progress).to.equal(30);
    });
  });

  describe('attach', () => {
    it('takes up a job whose caller has gone, with its progress', async () => {
      const first = queue.run('steps');
      await until(() => first.progress());
      await queue.close();
      await expectCanceled(first, E_QUEUE_CLOSED);
      const task = world.createQueue().attach(first.jobId);
      await until(() => task.progress() === 0.25);
      await worker.open('first');
      await worker.open('end');
      expect(await task).to.equal(null);
    });

    it('gives the outcome of a finished job, even one that has been removed', async () => {
      for (const options of [{}, { removeOnComplete: true, removeOnFail: true }]) {
        const [good, bad] = [queue.run('echo', 7, options), queue.run('fail', {}, options)];
        await CPromise.allSettled([good, bad]);
        expect(await queue.attach(good.jobId)).to.equal(7);
        expect(await reasonOf(queue.attach(bad.jobId))).to.include({ code: 'E_BOOM' });
      }
    });

    it('has the name, message and stack of a failure whose record has expired', async () => {
      const task = queue.run('fail');
      await reasonOf(task);
      await world.raw.del(world.recordKey(task));
      const error = await reasonOf(queue.attach(task.jobId));
      expect(error).to.include({ name: 'RangeError', message: 'boom' });
      expect(error.stack).to.include('support/jobs.js');
    });

    it('rejects for an id that is no job, and disturbs no other', async () => {
      await queue.run('echo');
      const ids = ['unknown', 'meta', 'events', 'completed', 'half \ud83d'];
      const errors = await Promise.all(ids.map((id) => reasonOf(queue.attach(id))));
      expect(errors.map(({ code }) => code)).to.eql(ids.map(() => E_JOB_MISSING));
    });
  });

  describe('an id that is used again', () => {
    it('shares the job that has it, as does deduplication', async () => {
      const tasks = [{ jobId: 'same' }, { deduplication: { id: 'key' } }]
        .flatMap((options) => [options, options])
        .map((options) => queue.run('work', {}, options));
      await until(() => tasks[2].jobId === tasks[3].jobId);
      await worker.open('end');
      expect(await CPromise.all(tasks)).to.eql(Array(4).fill(worker.pid));
      for (const task of tasks) expect(world.log(task)).to.eql(['start', 'end', 'cleaned']);
    });

    it("never gives an earlier job's outcome", async () => {
      const queues = [queue, world.createQueue()];
      const options = { jobId: 'same', removeOnComplete: true, removeOnFail: true };
      for (let round = 0; round < 100; round++) {
        expect(await queues[round % 2].run('echo', round, options)).to.equal(round);
        if (round % 10 === 0) await reasonOf(queue.run('fail', {}, options));
      }
    });
  });
});
