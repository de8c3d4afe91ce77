import { once } from 'node:events';
import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import { CPromise, E_CLEANUP_UNCONFIRMED, E_QUEUE_CLOSED } from './support/coscope.js';
import { createWorld, sleep, until } from './support/world.js';

describe('closing', () => {
  let world, queue, worker;
  beforeEach(async () => {
    world = createWorld();
    queue = world.createQueue();
    worker = await world.startWorker({ concurrency: 2 });
  });

  describe('a worker', () => {
    it('cancels its jobs and hands them back, at no cost in attempts', async () => {
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      expect(await worker.close()).to.equal(true);
      expect(world.log(task)).to.eql([
        'start',
        'E_WORKER_CLOSED worker closed',
        'caught',
        'cleaned',
      ]);
      expect(await world.stateOf(task)).to.equal('waiting');
      expect(await world.plain.getJob(task.jobId)).to.include({
        attemptsMade: 0,
        stalledCounter: 0,
      });
      expect(world.log('errors')).to.eql([]);
      expect(await worker.exit()).to.equal(0);

      const next = await world.startWorker();
      await next.open('end');
      expect(await task).to.equal(next.pid);
    });

    it('lets jobs finish during the grace, and takes no new one', async () => {
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      const closed = worker.close(0, { grace: 600_000 });
      await sleep(100);
      const late = queue.run('echo');
      await world.reaches(late, 'waiting');
      await worker.open('end');
      expect([await task, await closed]).to.eql([worker.pid, true]);
      expect(await world.stateOf(late)).to.equal('waiting');
    });

    it('still obeys a cancel during the grace', async () => {
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      const closed = worker.close(0, { grace: 600_000 });
      await task.halt();
      expect(await closed).to.equal(true);
      expect(await world.stateOf(task)).to.equal('failed');
    });

    it('does not take what an interrupted body returns for its result', async () => {
      const task = queue.run('stubborn', { answer: 'partial' });
      await world.logged(task, 'start');
      await worker.close(1000, { grace: 50 });
      expect(await world.stateOf(task)).to.equal('waiting');
    });

    it('reports a failure of the cleanup, and hands the job back', async () => {
      const task = queue.run('work', { failCleanup: true });
      await world.logged(task, 'start');
      await worker.close();
      expect(world.log('errors')).to.eql(['E_BOOM']);
      expect(await world.stateOf(task)).to.equal('waiting');
    });

    it('hands back a job whose cleanup is late, which no cancel then confirms', async () => {
      const task = queue.run('work', { slowCleanup: true });
      await world.logged(task, 'start');
      expect(await worker.close(100)).to.equal(false);
      expect(await world.stateOf(task)).to.equal('waiting');
      expect(await reasonOf(task.halt())).to.include({ code: E_CLEANUP_UNCONFIRMED });
    });

    it('does not cut short a job that is being canceled', async () => {
      const task = queue.run('work', { slowCleanup: true });
      await world.logged(task, 'start');
      task.cancel();
      await world.logged(task, 'cleaning');
      const closed = worker.close();
      await worker.open('cleanup');
      await expectCanceled(task);
      expect(await closed).to.equal(true);
      expect(await world.stateOf(task)).to.equal('failed');
    });

    it('hands back a job that waits on a queue which closes too', async () => {
      const task = queue.run('parent', {}, { jobId: 'a' });
      await world.logged('a-child', 'start');
      const closed = worker.close(1000, { grace: 600_000 });
      await worker.call('closeQueue');
      await world.reaches(task, 'waiting');
      await worker.open('end');
      expect(await closed).to.equal(true);
    });

    it('loses no job of a stream, as workers come and go', async () => {
      const tasks = Array.from({ length: 300 }, () => queue.run('brief', { ms: 8 }));
      for (let round = 0; round < 4; round++) {
        const next = await world.startWorker({ concurrency: 3 });
        expect(await worker.close()).to.equal(true);
        worker = next;
      }
      // A job that a worker took with it would be found only after half a minute.
      expect(await CPromise.all(tasks).timeout(20_000)).to.eql(tasks.map(({ jobId }) => jobId));
    });

    it('may be closed by the first step of a job, which it hands back', async () => {
      await worker.close();
      const jobs = {
        *quit() {
          void local.close();
          yield CPromise.delay(600_000);
        },
      };
      const local = world.library.createTaskWorker(world.name, jobs, { connection: world.address });
      const closed = once(local.bullmq, 'closed');
      const task = queue.run('quit');
      await closed;
      expect([await local.close(), await world.stateOf(task)]).to.eql([true, 'waiting']);
    });

    it('gives the same task each time, which cannot be canceled', async () => {
      const local = world.library.createTaskWorker(
        world.name,
        { a() {} },
        { connection: world.address },
      );
      const closed = local.close();
      expect(closed.cancel()).to.equal(false);
      expect(local.close()).to.equal(closed);
      expect(await closed).to.equal(true);
    });
  });

  describe('a queue', () => {
    it('adds the jobs that were on their way, and leaves them running', async () => {
      const other = world.createQueue();
      const task = other.run('work', {});
      await other.close();
      const error = await expectCanceled(task, E_QUEUE_CLOSED);
      expect(error.message).to.equal(`queue closed before job ${task.jobId} ended`);
      await worker.open('end');
      await world.reaches(task, 'completed');
    });

    it('adds a whole burst, in order', async () => {
      await worker.close();
      const ids = Array.from({ length: 2000 }, () => queue.run('echo').jobId);
      await queue.close();
      expect(await world.raw.lrange(`bull:${world.name}:wait`, 0, -1)).to.eql(ids.reverse());
    });

    it('waits for the cancels that are under way', async () => {
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      task.cancel('user left');
      await queue.close();
      expect(world.log(task).at(-1)).to.equal('cleaned');
      expect(await expectCanceled(task)).to.include({ message: 'user left' });
    });

    it('refuses further calls', async () => {
      const closed = queue.close();
      expect(() => queue.run('echo')).to.throw(`run: the queue "${world.name}" has been closed`);
      expect(() => queue.attach('a')).to.throw('attach: the queue');
      expect(queue.close()).to.equal(closed);
    });

    it('leaves no connection, and had no more for many jobs than for one', async () => {
      const count = async () => (await world.raw.client('LIST')).trim().split('\n').length;
      await world.logged(queue.run('work', {}), 'start');
      const before = await count();
      const tasks = Array.from({ length: 500 }, () => queue.run('work', {}));
      await world.reaches(tasks.at(-1), 'waiting');
      expect(await count()).to.be.at.most(before);
      await queue.close();
      await worker.close();
      await until(async () => (await count()) === 1);
    });
  });
});
