// Beside release 825c4e0, the first that stored anything, as it is built from the history.
import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import { buildRelease } from '../../support/releases.js';
import { E_LEASE_EXPIRED, E_QUEUE_CLOSED, E_REASON_TIMEOUT } from './support/coscope.js';
import { ROOT, load } from './support/setups.js';
import { createWorld, until } from './support/world.js';

describe('an upgrade from 825c4e0', () => {
  const projects = { new: ROOT };
  let world;
  before(function () {
    this.timeout(600_000);
    projects.old = buildRelease('825c4e0');
    expect(load(projects.old).createTaskQueue).to.not.equal(load().createTaskQueue);
  });
  beforeEach(() => (world = createWorld()));
  afterEach(() => expect([world.errors, world.log('errors')]).to.eql([[], []]));

  const createQueue = (age) => world.createQueue({ project: projects[age] });
  const startWorker = (age, options) => world.startWorker({ project: projects[age], ...options });

  for (const [writer, reader] of [
    ['old', 'new'],
    ['new', 'old'],
  ]) {
    it(`opens with the ${reader} release all that the ${writer} one has stored`, async () => {
      let queue = createQueue(writer);
      const worker = await startWorker(writer, { concurrency: 2 });
      const run = (jobId, name, data, options) => queue.run(name, data, { jobId, ...options });
      await run('done', 'echo', { a: [1] });
      await run('gone', 'echo', 'only in the events', { removeOnComplete: true });
      await reasonOf(run('broken', 'fail'));
      const canceled = run('canceled', 'work', {});
      await world.logged(canceled, 'start');
      await canceled.halt('user left');
      const removed = run('removed', 'work', {}, { delay: 600_000 });
      await world.reaches(removed, 'delayed');
      await expectCanceled(removed.timeout(1));
      const measured = run('measured', 'chatty');
      await until(() => measured.progress() === 0.5);
      await worker.close();
      const leased = run('leased', 'work', {}, { lease: 60_000 });
      await until(() => world.raw.hexists(world.recordKey(leased), 'leaseUntil'));
      await queue.close();
      for (const task of [measured, leased]) await expectCanceled(task, E_QUEUE_CLOSED);

      queue = createQueue(reader);
      expect(await queue.attach('done')).to.eql({ a: [1] });
      expect(await queue.attach('gone')).to.equal('only in the events');
      const error = await reasonOf(queue.attach('broken'));
      expect(error).to.be.instanceOf(RangeError).and.include({ message: 'boom', code: 'E_BOOM' });
      expect(await expectCanceled(queue.attach('canceled'))).to.include({ message: 'user left' });
      await expectCanceled(queue.attach('removed'), E_REASON_TIMEOUT);
      const seen = [];
      const tasks = ['measured', 'leased'].map((id) => queue.attach(id));
      tasks[0].progress((value, _, data) => seen.push([value, data]));
      await until(() => seen.length);
      expect(seen).to.eql([[0.5, { step: 2000 }]]);
      const next = await startWorker(reader);
      await next.open('end');
      expect(await Promise.all(tasks)).to.eql([null, next.pid]);
    });

    describe(`with a caller that is ${writer} and a worker that is ${reader}`, () => {
      let queue, worker;
      beforeEach(async () => {
        queue = createQueue(writer);
        worker = await startWorker(reader, { concurrency: 3 });
      });

      it('carries values, failures and progress', async () => {
        expect(await queue.run('echo', [1], { lease: 60_000 })).to.eql([1]);
        expect(await reasonOf(queue.run('fail'))).to.include({
          name: 'RangeError',
          code: 'E_BOOM',
        });
        const task = queue.run('steps');
        await until(() => task.progress() === 0.25);
      });

      it('carries a pause and a cancel, and a failure of the cleanup', async () => {
        const task = queue.run('work', { failCleanup: true }, { lease: 60_000 });
        await world.logged(task, 'start');
        task.pause();
        await world.logged(task, 'paused');
        task.resume();
        await world.logged(task, 'resumed');
        task.cancel('user left');
        expect(await reasonOf(task)).to.include({ message: 'cleanup failed' });
        expect(world.log(task)).to.include('E_REASON_CANCELED user left');
      });

      it('holds back a job that is paused before its start', async () => {
        await world.plain.pause();
        const task = queue.run('echo', 'resumed');
        task.pause();
        await until(() => world.raw.hexists(world.recordKey(task), 'pausedUntil'));
        await world.plain.resume();
        await world.reaches(task, 'delayed');
        task.resume();
        expect(await task).to.equal('resumed');
      });

      it('ends a lease that nobody renews', async () => {
        const task = queue.run('work', {}, { lease: 300 });
        await queue.close();
        await world.reaches(task, 'failed');
        await expectCanceled(createQueue(writer).attach(task.jobId), E_LEASE_EXPIRED);
      });

      it("hands a job over to the other release's worker, and shares it with its caller", async () => {
        const task = queue.run('work', {});
        await world.logged(task, 'start');
        await worker.close();
        await startWorker(writer);
        await world.logged(task, 'start', 2);
        await createQueue(reader).attach(task.jobId).halt('by the other');
        expect(await expectCanceled(task)).to.include({ message: 'by the other' });
      });
    });
  }

  it("takes a new caller's cancel down a flow on an old worker, and tells an old caller", async () => {
    const flows = new world.library.FlowProducer({ connection: world.raw });
    const node = (jobId) => ({ name: 'work', queueName: world.name, data: {}, opts: { jobId } });
    await flows.add({ ...node('root'), children: [node('busy'), node('queued')] });
    await flows.close();
    await startWorker('old', { concurrency: 1 });
    await world.logged('busy', 'start');
    await createQueue('new').attach('root').halt('user left');
    expect([world.log('busy').at(-1), world.log('queued')]).to.eql(['cleaned', []]);
    const error = await expectCanceled(createQueue('old').attach('root'));
    expect(error.message).to.equal('user left');
  });
});
