// What must hold on every set-up. Each scenario gets a rig.
import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../../support/helpers.js';
import { createGate } from './rig.js';
import { until } from './world.js';

/** These run on plain BullMQ too. */
export const ON_BOTH = {
  async 'results come back, also from jobs that are removed as they end'(rig) {
    await rig.startWorker({ double: async ({ n }) => n * 2 });
    const numbers = [0, 1, 2, 3, 4, 5];
    // BullMQ's waitUntilFinished fails if the job is removed before it looks.
    const options = (n) => ({ removeOnComplete: rig.isOurs && n % 2 === 1 });
    const results = await Promise.all(numbers.map((n) => rig.run('double', { n }, options(n))));
    expect(results).to.eql([0, 2, 4, 6, 8, 10]);
  },

  async 'a failure comes after the last attempt'(rig) {
    await rig.startWorker({
      async fail(_data, job) {
        throw new Error(`attempt ${job.attemptsMade + 1}`);
      },
    });
    const error = await reasonOf(rig.run('fail', {}, { attempts: 3, backoff: 5 }));
    expect(error.message).to.equal('attempt 3');
  },

  async 'progress is stored'(rig) {
    const gate = createGate();
    await rig.startWorker({ step: (_data, job) => job.updateProgress(40).then(() => gate) });
    const result = rig.run('step', {}, { jobId: 'a' });
    await until(async () => (await rig.bullmq.getJob('a'))?.progress === 40);
    if (rig.isOurs) await until(() => result.progress() === 0.4);
    gate.open('done');
    expect(await result).to.equal('done');
  },

  async 'a waiting job can be withdrawn'(rig) {
    await rig.bullmq.add('echo', {}, { jobId: 'a' });
    await (rig.isOurs ? rig.attach('a').halt() : rig.bullmq.remove('a'));
    expect(await rig.stateOf('a')).to.equal('unknown');
  },

  async 'deduplicated jobs run once'(rig) {
    const deduplication = { id: 'key', ttl: 600_000 };
    const results = [1, 2].map((n) => rig.run('echo', { n }, { deduplication }));
    await rig.startWorker({ echo: async ({ n }) => rig.log.push(n) && n });
    const [first, second] = await Promise.all(results);
    expect([[first], [second]]).to.eql([rig.log, rig.log]);
  },

  async "a parent gets its children's results"(rig) {
    const queueName = rig.name;
    await rig.startWorker({
      leaf: async ({ n }) => n,
      sum: async (_data, job) => Object.values(await job.getChildrenValues()).sort(),
    });
    const children = [1, 2].map((n) => ({ name: 'leaf', queueName, data: { n } }));
    const { job } = await rig.addFlow({ name: 'sum', queueName, children });
    expect(await rig.attach(job.id)).to.eql([1, 2]);
  },

  async 'a body can ask for a rate limit'(rig) {
    const worker = await rig.startWorker(
      {
        async call(_data, job) {
          if (job.attemptsStarted > 1) return job.attemptsMade;
          await worker.rateLimit(20);
          throw rig.library.Worker.RateLimitError();
        },
      },
      { limiter: { max: 100, duration: 20 } },
    );
    expect(await rig.run('call', {})).to.equal(0);
  },

  async 'a failed job can be retried by hand'(rig) {
    await rig.startWorker({
      async flaky(_data, job) {
        if (!job.attemptsMade) throw new Error('first run');
        return 'second run';
      },
    });
    await reasonOf(rig.run('flaky', {}, { jobId: 'a' }));
    await (await rig.bullmq.getJob('a')).retry();
    await rig.reaches('a', 'completed');
    expect(await rig.attach('a')).to.equal('second run');
  },
};

/** Plain BullMQ has nothing like these. */
export const ON_OURS = {
  async 'an active job is paused, resumed and canceled, and settles after its cleanup'(rig) {
    await rig.startWorker({
      *work(data, job) {
        this.onPause(() => rig.log.push('paused'));
        this.onResume(() => rig.log.push('resumed'));
        yield* rig.endless().call(this, data, job);
      },
    });
    const task = rig.run('work', {}, { jobId: 'a', lease: 60_000 });
    await rig.logged('a started');
    task.pause();
    await rig.logged('paused');
    task.resume();
    await rig.logged('resumed');
    task.cancel('user left');
    expect(await expectCanceled(task)).to.include({ message: 'user left' });
    expect(rig.log.at(-1)).to.equal('a cleaned');
  },

  async 'a failure keeps its class, fields and cause, also once its job is removed'(rig) {
    await rig.startWorker({
      fail() {
        const cause = Object.assign(new TypeError('refused'), { code: 'ECONNREFUSED' });
        throw Object.assign(new RangeError('upstream', { cause }), { status: 502 });
      },
    });
    const task = rig.run('fail', {}, { removeOnFail: true });
    for (const error of [await reasonOf(task), await reasonOf(rig.attach(task.jobId))]) {
      expect(error).to.be.instanceOf(RangeError).and.include({ status: 502 });
      expect(error.cause).to.be.instanceOf(TypeError).and.include({ code: 'ECONNREFUSED' });
    }
  },

  async 'a cancel goes down a flow, waits for cleanup, and keeps what has finished'(rig) {
    const [queueName, other] = [rig.name, `${rig.name}-other`];
    const node = (id, name, queueName, children, opts) => ({
      ...{ name, queueName, data: {}, children },
      opts: { jobId: id, failParentOnFailure: true, ...opts },
    });
    const cleanup = createGate();
    const jobs = { quick: () => 'kept', endless: rig.endless(cleanup) };
    await rig.addFlow(
      node('root', 'endless', queueName, [
        node('done', 'quick', other),
        node('busy', 'endless', other),
        node('middle', 'endless', other, [node('queued', 'endless', other)]),
        node('later', 'endless', other, undefined, { delay: 600_000 }),
      ]),
    );
    await rig.startWorker(jobs);
    await rig.startWorker(jobs, { queueName: other, concurrency: 1 });
    await rig.logged('busy started');

    const task = rig.attach('root');
    task.cancel('user left');
    await rig.logged('busy cleaning');
    expect(await rig.stateOf('root')).to.equal('waiting-children');
    expect(task.isPending).to.equal(true);
    cleanup.open();
    expect(await expectCanceled(task)).to.include({ message: 'user left' });
    expect(rig.log).to.eql(['busy started', 'busy cleaning', 'busy cleaned']);

    for (const id of ['middle', 'queued', 'later']) {
      await until(async () => ['unknown', 'failed'].includes(await rig.stateOf(id, other)));
    }
    expect(await rig.stateOf('done', other)).to.equal('completed');
    expect(rig.log).to.have.length(3);
  },

  async 'a new run does not inherit the cancel of a deduplicated job that is gone'(rig) {
    await rig.startWorker({ endless: rig.endless(), echo: () => 'fresh' });
    const options = { deduplication: { id: 'key', ttl: 600_000 }, removeOnFail: true };
    const old = rig.run('endless', {}, options);
    await rig.logged(`${old.jobId} started`);
    await old.halt();
    expect(await rig.run('echo', {}, options)).to.equal('fresh');
  },

  async 'a leased job that is retried by hand runs without the lease'(rig) {
    await rig.startWorker({ endless: rig.endless() });
    const options = { jobId: 'a', coscope: { v: 1, lease: 300 }, timestamp: 1e12 };
    await rig.bullmq.add('endless', {}, options);
    await rig.reaches('a', 'failed');
    const job = await rig.bullmq.getJob('a');
    expect(job.failedReason).to.equal('Job canceled: lease expired');
    // On a Redis that has only just come up, the first run may have started before its lease ran out.
    rig.log.length = 0;
    await job.retry();
    await rig.logged('a started');
    expect((await rig.bullmq.getJob('a')).opts.coscope).to.eql({ v: 1 });
  },
};
