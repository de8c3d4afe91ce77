import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import { CPromise, E_CLEANUP_UNCONFIRMED, E_LEASE_EXPIRED } from './support/coscope.js';
import { createProject } from './support/setups.js';
import { QUICK, createDurableWorld, createWorld, shared, sleep, until } from './support/world.js';

describe('when things break', () => {
  let world, queue;

  async function expectUnconfirmed(task, why) {
    const error = await reasonOf(task);
    expect(error).to.include({ code: E_CLEANUP_UNCONFIRMED, jobId: task.jobId });
    expect(error.message).to.include(`its cleanup is unconfirmed: ${why}`);
    expect(CPromise.isCanceledError(error.cause)).to.equal(true);
  }

  describe('in a worker', () => {
    beforeEach(() => {
      world = createWorld();
      queue = world.createQueue();
    });

    it('SIGKILL: another runs the job', async () => {
      const first = await world.startWorker(QUICK);
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      first.signal('SIGKILL');
      const second = await world.startWorker(QUICK);
      await second.open('end');
      expect(await task).to.equal(second.pid);
    });

    it('SIGKILL: a cancel ends at its limit, and holds after the caller has gone', async () => {
      queue = world.createQueue({ cancelTimeout: 2000 });
      const first = await world.startWorker({ ...QUICK, lockDuration: 600_000 });
      const task = queue.run('work', {}, { attempts: 3 });
      await world.logged(task, 'start');
      first.signal('SIGKILL');
      task.cancel();
      await expectUnconfirmed(task, 'its worker did not answer for 2000 ms');
      await queue.close();

      await world.raw.del(world.recordKey(task), `bull:${world.name}:${task.jobId}:lock`);
      await world.startWorker({ ...QUICK, isPlain: true });
      await world.reaches(task, 'failed');
      expect(world.log(task)).to.eql(['start']);
    });

    it('SIGKILL: a cancel ends sooner if the lock runs out, and removes the job', async () => {
      queue = world.createQueue({ cancelTimeout: 0 });
      const worker = await world.startWorker(QUICK);
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      worker.signal('SIGKILL');
      task.cancel();
      await expectUnconfirmed(task, 'its worker lost the job');
      expect(await world.plain.getJob(task.jobId)).to.equal(undefined);
    });

    it('SIGSTOP: a cancel is unconfirmed, and takes effect when the worker goes on', async () => {
      queue = world.createQueue({ cancelTimeout: 2000 });
      const worker = await world.startWorker();
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      worker.signal('SIGSTOP');
      task.cancel();
      await expectUnconfirmed(task, 'its worker did not answer');
      worker.signal('SIGCONT');
      await world.reaches(task, 'failed');
      expect(world.log(task).at(-1)).to.equal('cleaned');
    });

    it('SIGSTOP: another takes over, and the first halts its copy on waking', async () => {
      const first = await world.startWorker(QUICK);
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      first.signal('SIGSTOP');
      const second = await world.startWorker(QUICK);
      await world.logged(task, 'start', 2);
      first.signal('SIGCONT');
      await world.logged(task, 'cleaned');
      expect(world.log(task)).to.eql(['start', 'start', 'E_LOCK_LOST lock lost', 'cleaned']);
      await second.open('end');
      expect(await task).to.equal(second.pid);
    });

    it('SIGSTOP: a stalled job that waits again is removed, unconfirmed', async () => {
      const worker = await world.startWorker(QUICK);
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      worker.signal('SIGSTOP');
      await world.plain.pause();
      await world.startWorker(QUICK);
      await until(async () => (await world.plain.getJob(task.jobId)).stalledCounter);
      task.cancel();
      await expectUnconfirmed(task, 'its worker lost the job');
    });

    it('a lost lock: a cancel of the next run is confirmed, which keeps its own lock', async () => {
      const worker = await world.startWorker({ ...QUICK, concurrency: 2 });
      const task = queue.run('work', { slowCleanup: true });
      await world.logged(task, 'start');
      await world.raw.del(`bull:${world.name}:${task.jobId}:lock`);
      await world.logged(task, 'start', 2);
      await worker.open('cleanup');
      await sleep(QUICK.lockDuration * 1.5);
      expect((await world.plain.getJob(task.jobId)).attemptsStarted).to.equal(2);
      await task.halt();
    });

    it('cut off from Redis: it halts its copy once the lock must have run out', async () => {
      const relay = await world.startRelay();
      const worker = await world.startWorker({ ...QUICK, address: relay.address });
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      relay.cut();
      await world.logged(task, 'E_LOCK_LOST lock lost');
      relay.mend();
      await worker.open('end');
      expect(await task).to.equal(worker.pid);
    });
  });

  for (const [title, getSetup] of Object.entries({
    ioredis: () => ({}),
    'node-redis': () => ({ client: 'node-redis' }),
    'BullMQ 5.55.0': () => ({ project: createProject(shared.folder, 'bullmq-5-oldest') }),
  })) {
    describe(`in Redis or on the way there, with ${title}`, () => {
      let setup;
      before(() => (setup = getSetup()));
      beforeEach(async () => {
        world = await createDurableWorld(setup);
        queue = world.createQueue();
      });

      it('a restart loses no job, and no cancel or pause', async () => {
        const worker = await world.startWorker({ ...QUICK, lockDuration: 8000, concurrency: 8 });
        const canceled = queue.run('work', {});
        await world.logged(canceled, 'start');
        const paused = queue.run('work', {});
        await world.logged(paused, 'start');
        const tasks = Array.from({ length: 200 }, () => queue.run('brief', { ms: 10 }));
        await tasks[20];
        await world.redis.kill();
        canceled.cancel();
        paused.pause();
        tasks.push(queue.run('brief', { ms: 10 }));
        await world.redis.start();

        expect(await CPromise.all(tasks)).to.eql(tasks.map(({ jobId }) => jobId));
        await expectCanceled(canceled);
        expect(world.log(canceled).at(-1)).to.equal('cleaned');
        await world.logged(paused, 'paused');
        await worker.open('end');
        paused.resume();
        expect(await paused).to.equal(worker.pid);
      });

      it('dropped connections lose no job', async () => {
        await world.startWorker({ ...QUICK, lockDuration: 4000, concurrency: 5 });
        const tasks = [];
        for (let round = 0; round < 3; round++) {
          tasks.push(...Array.from({ length: 100 }, () => queue.run('brief', { ms: 4 })));
          await tasks.at(-80);
          await world.raw.client('KILL', 'TYPE', 'normal');
        }
        expect(await CPromise.all(tasks)).to.eql(tasks.map(({ jobId }) => jobId));
      });

      it('a cancel ends at its limit while Redis is down, and is sent when that is back', async () => {
        queue = world.createQueue({ cancelTimeout: 300 });
        await world.startWorker();
        const task = queue.run('work', {});
        await world.logged(task, 'start');
        await world.redis.kill();
        task.cancel();
        await expectUnconfirmed(task, 'Redis did not answer for 300 ms');
        await world.redis.start();
        await world.logged(task, 'cleaned');
      });

      it('adds what was asked for while Redis was down, in order, but for what was canceled', async () => {
        await reasonOf(queue.attach('connected'));
        await world.redis.kill();
        const client = await (queue.bullmq.getBackend?.() ?? queue.bullmq).client;
        await until(() => client.status !== 'ready');
        const tasks = [1, 2, 3].map((data) => queue.run('echo', data));
        await expectCanceled(tasks[1].timeout(50));
        await world.redis.start();
        await world.reaches(tasks[2], 'waiting');
        expect((await world.plain.getWaiting()).map(({ data }) => data)).to.eql([1, 3]);
        expect(await world.raw.get(`bull:${world.name}:id`)).to.equal('2');
      });

      it('a close does not claim that a job goes on which Redis never got', async () => {
        await world.redis.kill();
        queue = world.createQueue({ cancelTimeout: 100 });
        const failure = reasonOf(queue.run('echo'));
        await queue.close();
        expect((await failure).message).to.include('may not have been added');
      });

      for (const signal of ['SIGKILL', 'SIGSTOP']) {
        it(`a worker and a queue close after ${signal} of Redis, and let the process end`, async () => {
          const worker = await world.startWorker({ concurrency: 3, cancelTimeout: 500 });
          const task = queue.run('parent', {}, { jobId: 'a' });
          await world.logged('a-child', 'start');
          world.redis.signal(signal);
          await Promise.all([worker.call('closeQueue'), worker.close(200), queue.close()]);
          await expectCanceled(task);
          expect(world.log('a-child').at(-1)).to.equal('cleaned');
          await worker.call('reset');
          expect(await worker.exit()).to.equal(0);
        });
      }
    });
  }

  describe('in a caller', () => {
    let relay, worker;
    beforeEach(async () => {
      world = createWorld();
      relay = await world.startRelay();
      queue = world.createQueue({ address: relay.address });
      worker = await world.startWorker({ concurrency: 2 });
    });
    afterEach(() => relay.mend());

    it('with no offline queue, an outage fails a run at once, and a close leaves no client', async () => {
      const address = { ...relay.address, enableOfflineQueue: false, retryStrategy: () => 20 };
      const hasty = world.createQueue({ address });
      await hasty.run('echo');
      const client = await hasty.bullmq.getBackend().client;
      relay.cut();
      await until(() => client.status !== 'ready');
      expect((await reasonOf(hasty.run('echo'))).message).to.include('enableOfflineQueue');
      await hasty.close();
      let attempts = 0;
      client.on('connecting', () => attempts++);
      relay.mend();
      await queue.run('echo');
      expect(attempts).to.equal(0);
      expect(client.status).to.not.equal('ready');
    });

    it('SIGKILL leaves its job running, unless that has a lease', async () => {
      const caller = await world.startWorker({ autorun: false });
      await caller.call('run', 'work', {}, { jobId: 'free' });
      await caller.call('run', 'work', {}, { jobId: 'leased', lease: 3000, attempts: 3 });
      await world.logged('leased', 'start');
      await sleep(4500);
      expect(world.log('leased')).to.eql(['start']);
      caller.signal('SIGKILL');

      await world.reaches('leased', 'failed');
      expect(world.log('leased')).to.eql([
        'start',
        'E_LEASE_EXPIRED lease expired',
        'caught',
        'cleaned',
      ]);
      await expectCanceled(queue.attach('leased'), E_LEASE_EXPIRED);
      await worker.open('end');
      expect(await queue.attach('free')).to.equal(worker.pid);
    });

    it('a job whose lease ran out while it waited does not start', async () => {
      const task = queue.run('work', {}, { lease: 300, delay: 1500 });
      await until(() => world.raw.exists(world.recordKey(task)));
      relay.cut();
      await world.reaches(task, 'failed');
      relay.mend();
      await expectCanceled(task, E_LEASE_EXPIRED);
      expect(world.log(task)).to.eql([]);
    });

    it('attach takes the lease over', async () => {
      const task = queue.run('work', {}, { lease: 3000 });
      await world.logged(task, 'start');
      const attached = world.createQueue().attach(task.jobId);
      await queue.close();
      await sleep(4500);
      await worker.open('end');
      expect(await attached).to.equal(worker.pid);
    });

    it('a lease does not run out because Redis was down', async () => {
      world = await createDurableWorld();
      relay = await world.startRelay();
      queue = world.createQueue({ address: relay.address, defaultJobOptions: { lease: 8000 } });
      worker = await world.startWorker();
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      relay.cut();
      await world.raw.hset(world.recordKey(task), 'leaseUntil', Date.now() - 1);
      await world.redis.kill();
      await world.redis.start();
      await sleep(2500);
      relay.mend();
      await until(
        async () => (await world.raw.hget(world.recordKey(task), 'leaseUntil')) > Date.now(),
      );
      await worker.open('end');
      expect(await task).to.equal(worker.pid);
    });

    it('a pause ends once the caller has long been silent', async () => {
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      task.pause();
      await world.logged(task, 'paused');
      // No pause runs out on a Redis that has not been up for as long as a pause lasts.
      await sleep(shared.startedAt + 32_000 - Date.now());
      relay.cut();
      await world.raw.hset(world.recordKey(task), 'pausedUntil', Date.now() - 1);
      await world.logged(task, 'resumed');
    });
  });
});
