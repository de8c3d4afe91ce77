import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import {
  CPromise,
  E_REASON_TIMEOUT,
  E_CLEANUP_UNCONFIRMED,
  TimeoutError,
} from './support/coscope.js';
import { createWorld, sleep, until } from './support/world.js';

describe('stopping a job', () => {
  let world, queue;
  beforeEach(() => {
    world = createWorld();
    queue = world.createQueue();
  });
  afterEach(() => expect([world.errors, world.log('errors')]).to.eql([[], []]));

  describe('that is not active', () => {
    for (const [state, options] of Object.entries({
      waiting: {},
      delayed: { delay: 600_000 },
      prioritized: { priority: 3 },
    })) {
      for (const method of ['cancel', 'halt']) {
        it(`removes a ${state} one on ${method}`, async () => {
          const task = queue.run('work', {}, options);
          await world.reaches(task, state);
          task[method]('enough');
          expect(await expectCanceled(task)).to.include({ message: 'enough' });
          expect(await world.plain.getJob(task.jobId)).to.equal(undefined);
        });
      }
    }

    it('removes one that is backing off', async () => {
      await world.startWorker();
      const task = queue.run('fail', {}, { attempts: 2, backoff: 600_000 });
      await world.logged(task, 'start');
      await world.reaches(task, 'delayed');
      await expectCanceled(task.timeout(1), E_REASON_TIMEOUT);
      expect(await world.plain.getJob(task.jobId)).to.equal(undefined);
    });

    it('adds none for a task that is canceled as it is made', async () => {
      await expectCanceled(queue.run('work', {}).listen(AbortSignal.abort()));
      await queue.run('work', {}).halt();
      await queue.close();
      expect(await world.raw.exists(`bull:${world.name}:id`)).to.equal(0);
    });

    it('removes one whose add is under way', async () => {
      await reasonOf(queue.attach('connected'));
      const task = queue.run('work', {});
      await undefined;
      await task.halt();
      expect(await world.raw.get(`bull:${world.name}:id`)).to.equal('1');
      expect(await world.plain.getJob(task.jobId)).to.equal(undefined);
    });

    for (const [state, options] of Object.entries({ waiting: {}, delayed: { delay: 600_000 } })) {
      it(`fails a ${state} child of a flow, so that the parent does not go on without it`, async () => {
        const flows = new world.library.FlowProducer({ connection: world.raw });
        const queueName = world.name;
        const { job, children } = await flows.add({
          name: 'echo',
          queueName,
          children: [
            { name: 'work', queueName, data: {}, opts: { failParentOnFailure: true, ...options } },
          ],
        });
        await flows.close();
        const child = queue.attach(children[0].job.id);
        child.cancel();
        await expectCanceled(child);
        await world.startWorker();
        expect((await reasonOf(queue.attach(job.id))).message).to.match(/child .* failed/);
        expect(world.log(child)).to.eql([]);
      });
    }
  });

  describe('that is active', () => {
    let worker;
    beforeEach(async () => {
      worker = await world.startWorker({ concurrency: 5 });
    });

    it('throws the reason into the body, settles after its cleanup, and tries no more', async () => {
      const task = queue.run('work', {}, { attempts: 5 });
      await world.logged(task, 'start');
      task.cancel('user left');
      expect(await expectCanceled(task)).to.include({ message: 'user left' });
      expect(world.log(task)).to.eql(['start', 'E_REASON_CANCELED user left', 'caught', 'cleaned']);
      expect(await world.stateOf(task)).to.equal('failed');
      expect(await world.plain.getJob(task.jobId)).to.include({
        failedReason: 'Job canceled: user left',
        attemptsStarted: 1,
      });
    });

    it('passes a halt on as a halt, and a timeout as a timeout', async () => {
      const halted = queue.run('work', {});
      await world.logged(halted, 'start');
      const timed = queue.run('work', {});
      await world.logged(timed, 'start');
      await halted.halt('over');
      expect(world.log(halted)).to.eql(['start', 'E_REASON_CANCELED over', 'cleaned']);
      await expectCanceled(timed.timeout(1), E_REASON_TIMEOUT);
      expect(world.log(timed)).to.eql(['start', 'E_REASON_TIMEOUT timeout', 'caught', 'cleaned']);
    });

    it('stops the loser of a race before that settles', async () => {
      const loser = queue.run('work', {}, { removeOnFail: true });
      await world.logged(loser, 'start');
      expect(await CPromise.race([loser, queue.run('echo', 'won')])).to.equal('won');
      expect(world.log(loser).at(-1)).to.equal('cleaned');
    });

    it('stops a large group without starting its waiting jobs', async () => {
      const tasks = Array.from({ length: 3000 }, () => queue.run('work', {}));
      await world.reaches(tasks.at(-1), 'waiting');
      await world.logged(tasks[4], 'start');
      await CPromise.all(tasks).halt();
      expect(tasks.slice(0, 300).filter((task) => world.log(task).length)).to.eql(
        tasks.slice(0, 5),
      );
      expect(await world.plain.count()).to.equal(0);
    });

    it('waits past cancelTimeout for a worker that is still cleaning up', async () => {
      queue = world.createQueue({ cancelTimeout: 1500 });
      const task = queue.run('work', { slowCleanup: true });
      await world.logged(task, 'start');
      task.cancel();
      await sleep(2500);
      expect(task.isPending).to.equal(true);
      await worker.open('cleanup');
      await expectCanceled(task);
    });

    it('lets atomic work end', async () => {
      const task = queue.run('atomic');
      await world.logged(task, 'start');
      task.cancel();
      await until(() => world.raw.hexists(world.recordKey(task), 'beat'));
      await worker.open('end');
      await expectCanceled(task);
      expect(world.log(task)).to.eql(['start', 'end']);
    });

    it('gives a failure of the cleanup to the caller, and tries no more', async () => {
      const canceled = queue.run('work', { failCleanup: true }, { attempts: 3 });
      await world.logged(canceled, 'start');
      canceled.cancel();
      expect(await reasonOf(canceled)).to.include({ message: 'cleanup failed', code: 'E_BOOM' });
      expect(await world.stateOf(canceled)).to.equal('failed');
      const halted = queue.run('work', { failCleanup: true });
      await world.logged(halted, 'start');
      expect(await reasonOf(halted.halt())).to.include({ message: 'cleanup failed' });
    });

    it('settles as the body does if that recovers', async () => {
      const task = queue.run('stubborn', { answer: 'partial' });
      await world.logged(task, 'start');
      task.cancel();
      expect(await task).to.equal('partial');
    });

    it('delivers a second cancel, and then a halt, to a body that goes on', async () => {
      const task = queue.run('stubborn', {});
      await world.logged(task, 'start');
      task.cancel('first');
      await world.logged(task, 'caught first');
      task.cancel('second');
      await world.logged(task, 'caught second');
      await task.halt();
      expect(world.log(task)).to.eql(['start', 'caught first', 'caught second']);
      expect(await world.stateOf(task)).to.equal('failed');
    });

    it('cancels at a deadline, and halts after its grace', async () => {
      const task = queue.run('stubborn', {});
      await world.logged(task, 'start');
      expect(await reasonOf(task.deadline(1, { grace: 500 }))).to.be.instanceOf(TimeoutError);
      expect(await world.stateOf(task)).to.equal('failed');
    });

    it('aborts the signal of an async function, and waits for its finally', async () => {
      const task = queue.run('asyncWork');
      await world.logged(task, 'start');
      task.cancel();
      await expectCanceled(task);
      expect(world.log(task)).to.eql(['start', 'cleaned']);
    });

    it('does not confirm an async function that ignores its signal, which keeps its slot', async () => {
      queue = world.createQueue({ cancelTimeout: 1000 });
      const task = queue.run('deaf');
      await world.logged(task, 'start');
      task.cancel();
      expect(await reasonOf(task)).to.include({ code: E_CLEANUP_UNCONFIRMED });
      expect(await world.stateOf(task)).to.equal('active');
      await worker.open('end');
      await world.reaches(task, 'failed');
    });

    it('passes the cancel on to a job that it runs, and unwinds from the inside out', async () => {
      const task = queue.run('parent', { data: { slowCleanup: true } }, { jobId: 'a' });
      await world.logged('a-child', 'start');
      task.cancel('user left');
      await world.logged('a-child', 'cleaning');
      expect(world.log('a')).to.eql([]);
      await worker.open('cleanup');
      await expectCanceled(task);
      expect(world.log('a')).to.eql(['cleaned']);
      expect(world.log('a-child')).to.include.members(['E_REASON_CANCELED user left', 'cleaned']);
    });

    it('can be done by anyone who attaches, and tells the others why', async () => {
      for (const options of [{}, { removeOnFail: true }, { delay: 600_000 }]) {
        const task = queue.run('work', {}, options);
        await world.reaches(task, options.delay ? 'delayed' : 'active');
        await world.createQueue().attach(task.jobId).halt('by the operator');
        expect(await expectCanceled(task)).to.include({ message: 'by the operator' });
        await expectCanceled(queue.attach(task.jobId));
      }
    });

    it("still obeys BullMQ's own cancelJob", async () => {
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      await worker.call('cancelJob', task.jobId);
      expect(await expectCanceled(task)).to.include({ message: 'by BullMQ' });
      const other = queue.run('work', {});
      await world.logged(other, 'start');
      await worker.call('cancelAllJobs');
      expect(await expectCanceled(other)).to.include({ message: 'all by BullMQ' });
    });

    describe('leaves no cancel behind', () => {
      const reruns = {
        'for a job with the same id': { jobId: 'same' },
        'for one with the same id and timestamp': { jobId: 'same', timestamp: 1e12 },
        'for one with the same id, once removed': { jobId: 'same', removeOnFail: true },
        'for one with the same deduplication id': { deduplication: { id: 'key', ttl: 600_000 } },
      };
      for (const [title, options] of Object.entries(reruns)) {
        it(title, async () => {
          const old = queue.run('work', {}, options);
          await world.logged(old, 'start');
          await old.halt();
          expect(await queue.run('echo', 'fresh', options)).to.equal('fresh');
        });

        it(`${title}, which comes during the cleanup`, async () => {
          const old = queue.run('work', { slowCleanup: true }, options);
          await world.logged(old, 'start');
          old.cancel();
          await world.logged(old, 'cleaning');
          const fresh = queue.run('echo', 'fresh', options);
          await sleep(100);
          await worker.open('cleanup');
          expect(await fresh).to.equal('fresh');
          await expectCanceled(old);
        });
      }

      it('for a retry by hand', async () => {
        const task = queue.run('work', {});
        await world.logged(task, 'start');
        await task.halt();
        await (await world.plain.getJob(task.jobId)).retry();
        await world.logged(task, 'start', 2);
        await worker.open('end');
        expect(await queue.attach(task.jobId)).to.equal(worker.pid);
      });
    });
  });
});
