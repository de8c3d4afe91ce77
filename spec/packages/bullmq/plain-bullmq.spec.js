// Beside plain BullMQ: on one queue with it, and on the scenarios that it does not master.
import { expect } from 'chai';
import { expectCanceled, reasonOf, strayErrors } from '../../support/helpers.js';
import { E_CLEANUP_UNCONFIRMED } from './support/coscope.js';
import { QUICK, createWorld, sleep, until } from './support/world.js';

describe('beside plain BullMQ', () => {
  let world, queue;
  beforeEach(() => {
    world = createWorld();
    queue = world.createQueue();
  });

  it('stores a job just as a plain producer does, and nothing besides', async () => {
    const data = { list: [1, { deep: null }], coscope: 'mine' };
    const options = { attempts: 2, priority: 1, timestamp: 1e12 };
    const task = queue.run('echo', data, { ...options, jobId: 'a' });
    await world.plain.add('echo', data, { ...options, jobId: 'b' });
    await world.reaches(task, 'prioritized');
    const [ours, theirs] = await Promise.all(
      ['a', 'b'].map(async (id) => {
        const fields = await world.raw.hgetall(`bull:${world.name}:${id}`);
        return { ...fields, opts: { ...JSON.parse(fields.opts), jobId: '' } };
      }),
    );
    expect(ours).to.eql(theirs);
    await world.startWorker();
    await task;
    expect(await world.raw.keys(`bull:${world.name}:coscope*`)).to.eql([]);
  });

  describe("a plain producer's job", () => {
    let events;
    beforeEach(async () => {
      events = new world.library.QueueEvents(world.name, {
        connection: world.address,
        lastEventId: '0',
      });
      world.defer(() => events.close());
      await world.startWorker();
    });

    it('gives its value or failure to waitUntilFinished', async () => {
      const finish = async (...args) => (await world.plain.add(...args)).waitUntilFinished(events);
      expect(await finish('echo', [1])).to.eql([1]);
      expect(await reasonOf(finish('fail', {}))).to.include({ message: 'boom' });
    });

    it('can be paused and canceled through attach', async () => {
      const job = await world.plain.add('work', {});
      await world.logged(job.id, 'start');
      const task = queue.attach(job.id);
      task.pause();
      await world.logged(job.id, 'paused');
      await task.halt('enough');
      expect(world.log(job.id).at(-1)).to.equal('cleaned');
      expect(await reasonOf(job.waitUntilFinished(events))).to.include({
        message: 'Job canceled: enough',
      });
    });

    it('can be canceled when a scheduler made it, which forbids its removal', async () => {
      const job = await world.plain.upsertJobScheduler(
        'nightly',
        { pattern: '0 0 1 1 *' },
        { name: 'work' },
      );
      await queue.attach(job.id).halt();
      await job.promote();
      await world.reaches(job.id, 'failed');
      expect(world.log(job.id)).to.eql([]);
    });
  });

  describe('a plain worker', () => {
    let worker;
    beforeEach(async () => {
      worker = await world.startWorker({ ...QUICK, isPlain: true, concurrency: 1 });
    });

    it('gives values, failures and progress to tasks', async () => {
      expect(await queue.run('echo', [1], { lease: 60_000 })).to.eql([1]);
      const error = await reasonOf(queue.run('fail'));
      expect(error).to.include({ name: 'RangeError', message: 'boom' });
      expect(error.stack).to.include('support/jobs.js');
      const task = queue.run('byHand');
      await until(() => task.progress() === 0.3);
    });

    it('cannot be stopped, so a cancel waits for the job or for its limit', async () => {
      const task = world.createQueue({ cancelTimeout: 300 }).run('work', {});
      await world.logged(task, 'start');
      expect(await world.plain.remove(task.jobId)).to.equal(0);
      expect(await reasonOf(task.halt())).to.include({ code: E_CLEANUP_UNCONFIRMED });

      const patient = queue.attach(task.jobId);
      patient.cancel();
      await worker.open('end');
      await expectCanceled(patient);
      expect(world.log(task)).to.eql(['start', 'end', 'cleaned']);
    });

    it('has its failure reported if that ties with a cancel', async () => {
      const task = queue.run('work', { failCleanup: true });
      await world.logged(task, 'start');
      task.cancel();
      await worker.open('end');
      await expectCanceled(task);
      expect((await strayErrors()).map(({ message }) => message)).to.eql(['cleanup failed']);
    });

    it('goes on after losing its lock, and holds on to its job as it closes', async () => {
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      await world.raw.del(`bull:${world.name}:${task.jobId}:lock`);
      await world.logged('errors', `could not renew lock for job ${task.jobId}`);
      expect(await Promise.race([worker.close(), sleep(300, 'waiting')])).to.equal('waiting');
      expect(world.log(task)).to.eql(['start']);
    });
  });
});
