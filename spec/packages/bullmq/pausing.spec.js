import { expect } from 'chai';
import { expectCanceled } from '../../support/helpers.js';
import { CPromise } from './support/coscope.js';
import { QUICK, createWorld, sleep, until } from './support/world.js';

describe('pausing a job', () => {
  let world, queue;
  beforeEach(() => {
    world = createWorld();
    queue = world.createQueue();
  });

  async function pauseOnceStarted(task, id = task.jobId) {
    await world.logged(id, 'start');
    task.pause();
    await world.logged(id, 'paused');
  }

  it('holds the body, which keeps its lock for longer than that lasts', async () => {
    const worker = await world.startWorker(QUICK);
    const task = queue.run('work', {});
    await pauseOnceStarted(task);
    await worker.open('end');
    await sleep(QUICK.lockDuration * 1.5);
    expect(world.log(task)).to.eql(['start', 'paused']);
    task.resume();
    expect(await task).to.equal(worker.pid);
    expect(world.log(task)).to.eql(['start', 'paused', 'resumed', 'end', 'cleaned']);
    expect(await world.plain.getJob(task.jobId)).to.include({
      attemptsStarted: 1,
      stalledCounter: 0,
    });
  });

  it('reaches a job that it runs', async () => {
    await world.startWorker({ concurrency: 2 });
    const task = queue.run('parent', {}, { jobId: 'a' });
    await pauseOnceStarted(task, 'a-child');
    task.resume();
    await world.logged('a-child', 'resumed');
  });

  it('is lifted by a cancel', async () => {
    await world.startWorker();
    const task = queue.run('work', {});
    await pauseOnceStarted(task);
    task.cancel();
    await expectCanceled(task);
    expect(world.log(task).at(-1)).to.equal('cleaned');
  });

  it('keeps a waiting job from starting, and from taking up the worker', async () => {
    const options = { attempts: 2, backoff: { type: 'fixed', delay: 5 } };
    const task = queue.run('brief', { ms: 1 }, options);
    task.pause();
    await until(() => world.raw.hexists(world.recordKey(task), 'pausedUntil'));
    await world.startWorker({ concurrency: 1 });
    expect(await queue.run('echo', 'passed')).to.equal('passed');
    expect(world.log(task)).to.eql([]);
    expect((await world.plain.getJob(task.jobId)).opts).to.deep.include(options);
    task.resume();
    expect(await task.timeout(10_000)).to.equal(task.jobId);
  });

  it('holds on the next worker, after the job was handed back', async () => {
    const first = await world.startWorker();
    const task = queue.run('work', {});
    await pauseOnceStarted(task);
    await first.close();
    const second = await world.startWorker();
    await second.open('end');
    await world.reaches(task, 'delayed');
    expect(world.log(task).filter((event) => event === 'start')).to.have.length(1);
    task.resume();
    expect(await task).to.equal(second.pid);
  });

  it('leaves no job behind, however pauses and resumes fall', async () => {
    await world.startWorker({ concurrency: 4 });
    const tasks = Array.from({ length: 150 }, () => queue.run('brief', { ms: 4 }));
    const batch = CPromise.all(tasks);
    for (let round = 0; round < 60; round++) {
      batch.pause();
      await sleep(round % 7);
      batch.resume();
      await sleep(round % 3);
    }
    // A job that stayed among the delayed ones would take half a minute.
    await batch.timeout(20_000);
    for (const task of tasks) expect(world.log(task)).to.eql(['start', 'end', 'cleaned']);
  });

  it('ends when the caller closes its queue', async () => {
    await world.startWorker();
    const task = queue.run('work', {});
    await pauseOnceStarted(task);
    await queue.close();
    await world.logged(task, 'resumed');
  });
});
