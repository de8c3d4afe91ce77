// What BullMQ's guide teaches a processor to do, on plain BullMQ and on coscope.
import { expect } from 'chai';
import { reasonOf, strayErrors } from '../../support/helpers.js';
import { E_JOB_MISSING } from './support/coscope.js';
import { SIDES, createRig } from './support/rig.js';
import { PREFIX } from './support/topologies.js';
import { createWorld, sleep, until } from './support/world.js';

const MOVES = {
  'the delayed jobs': async (rig, job) => {
    await job.moveToDelayed(Date.now() + 600_000, job.token);
    return new rig.library.DelayedError();
  },
  'the waiting jobs, from which the same worker takes it again': async (rig, job) => {
    await job.moveToWait(job.token);
    return new rig.library.WaitingError();
  },
  'those that wait for children': async (rig, job) => {
    const parent = { id: job.id, queue: job.queueQualifiedName };
    await rig.bullmq.add('work', {}, { parent, delay: 600_000 });
    await job.moveToWaitingChildren(job.token);
    return new rig.library.WaitingChildrenError();
  },
};

for (const release of ['BullMQ 6', 'BullMQ 5.55.0']) {
  describe(`a body on ${release}`, () => {
    for (const [side, isOurs] of Object.entries(SIDES)) {
      it(`of ${side} finishes its finally block after moving its job`, async () => {
        const runs = Object.entries(MOVES).map(async ([place, move]) => {
          const rig = await createRig({ release, isOurs });
          function* ours(_data, job) {
            if (job.attemptsStarted > 1) return;
            try {
              throw yield move(rig, job);
            } finally {
              // A worker looks at its jobs' locks once a second.
              yield sleep(1500);
              rig.log.push(this.signal.aborted ? 'stopped' : 'cleaned');
            }
          }
          async function plain(_data, job) {
            if (job.attemptsStarted > 1) return;
            try {
              throw await move(rig, job);
            } finally {
              await sleep(50);
              rig.log.push('cleaned');
            }
          }
          await rig.startWorker({ work: isOurs ? ours : plain });
          await rig.bullmq.add('work', {});
          await until(() => rig.log.length);
          expect([rig.log, rig.errors], place).to.eql([['cleaned'], []]);
        });
        await Promise.all(runs);
      });
    }

    it('is still halted for a lost lock after a move that did not happen', async () => {
      const rig = await createRig({ release });
      await rig.startWorker({
        *work(data, job) {
          rig.log.push(yield job.moveToWaitingChildren(job.token));
          yield job.moveToDelayed(Date.now(), 'another token').catch(() => {});
          yield* rig.endless().call(this, data, job);
        },
      });
      await rig.bullmq.add('work', {}, { jobId: 'a' });
      await rig.logged('a started');
      await createWorld().raw.del(`${PREFIX}:${rig.name}:a:lock`);
      await rig.logged('a cleaned');
      expect(rig.log[0]).to.equal(false);
    });
  });
}

describe("a failure's details", () => {
  async function receive(thrown) {
    const rig = await createRig();
    await rig.startWorker({ fail: () => Promise.reject(thrown) });
    return reasonOf(rig.run('fail'));
  }

  it('leave out what JSON cannot carry, and what is large', async () => {
    const fields = { status: 404, details: { ids: [1] }, retry: null };
    const thrown = Object.assign(new Error('boom'), fields, {
      socket: new Map(),
      body: 'x'.repeat(20_000),
    });
    Object.defineProperty(thrown, 'trap', { enumerable: true, get: expect.fail });
    Object.defineProperty(thrown, '__proto__', { enumerable: true, value: { polluted: true } });
    const error = await receive(thrown);
    expect(Object.keys(error)).to.eql(['status', 'details', 'retry', '__proto__']);
    expect(error).to.be.instanceOf(Error).and.deep.include(fields);
  });

  it('include a cause that is no error, and what was thrown if that is none', async () => {
    expect((await receive(new Error('boom', { cause: { row: 3 } }))).cause).to.eql({ row: 3 });
    expect((await receive({ status: 404 })).cause).to.eql({ status: 404 });
    expect(await receive(new Error('boom'))).to.not.have.property('cause');
  });

  it('include the first eight causes of a circle', async () => {
    const thrown = new Error('boom');
    thrown.cause = thrown;
    let depth = 0;
    for (let { cause } = await receive(thrown); cause; { cause } = cause) depth++;
    expect(depth).to.equal(8);
  });
});

describe('what goes wrong beside a job is not lost:', () => {
  const failAfterAbort = (rig) =>
    async function (_data, { id }) {
      rig.log.push(`${id} started`);
      if (id === 'failing') this.spawn(() => Promise.reject(new Error('child failed')));
      await until(() => this.signal.aborted);
      throw new Error('cleanup failed');
    };

  it("an async function's failure after a cancel goes to the caller", async () => {
    const rig = await createRig();
    await rig.startWorker({ work: failAfterAbort(rig) });
    const task = rig.run('work', {}, { jobId: 'a' });
    await rig.logged('a started');
    task.cancel();
    expect(await reasonOf(task)).to.include({ message: 'cleanup failed' });
  });

  it("an async function's failure after its task has failed is stray", async () => {
    const rig = await createRig();
    await rig.startWorker({ work: failAfterAbort(rig) });
    const error = await reasonOf(rig.run('work', {}, { jobId: 'failing' }));
    expect(error).to.include({ message: 'child failed' });
    expect((await strayErrors()).map(({ message }) => message)).to.eql(['cleanup failed']);
  });

  it('data of progress that JSON cannot carry is stray, and the progress still comes', async () => {
    const rig = await createRig();
    await rig.startWorker({
      *work(data, job) {
        this.innerWeight(0).progress(0.5, new Map());
        yield* rig.endless().call(this, data, job);
      },
    });
    const task = rig.run('work');
    await until(() => task.progress() === 0.5);
    await task.halt();
    expect((await strayErrors()).map(({ name }) => name)).to.eql(['TypeError']);
  });

  it('a stored result that is not JSON fails the task', async () => {
    const rig = await createRig();
    await rig.startWorker({ echo: (data) => data });
    await rig.run('echo', 1, { jobId: 'a' });
    await createWorld().raw.hset(`${PREFIX}:${rig.name}:a`, 'returnvalue', '{');
    expect(await reasonOf(rig.attach('a'))).to.be.instanceOf(SyntaxError);
  });
});

describe('what the docs say of', () => {
  it('streams.events.maxLen: it is how far back the outcome of a removed job is found', async () => {
    for (const maxLen of [10, 20_000]) {
      const rig = await createRig({ queueOptions: { streams: { events: { maxLen } } } });
      await rig.startWorker({ echo: (data) => data });
      await rig.run('echo', 'early', { jobId: 'a', removeOnComplete: true });
      const filler = createWorld().raw.pipeline();
      for (let n = 0; n < 12_000; n++) filler.xadd(rig.bullmq.keys.events, '*', 'event', 'drained');
      await filler.exec();
      await rig.run('echo');
      const outcome = await rig.attach('a').catch(({ code }) => code);
      expect(outcome).to.equal(maxLen === 10 ? E_JOB_MISSING : 'early');
    }
  });

  it("a worker's limiter: a paused job counts towards it when its turn comes", async () => {
    const rig = await createRig();
    const { raw } = createWorld();
    const task = rig.run('echo', {}, { jobId: 'a' });
    task.pause();
    await until(() => raw.hexists(`${PREFIX}:${rig.name}:coscope:job:a`, 'pausedUntil'));
    await rig.startWorker({ echo() {} }, { limiter: { max: 5, duration: 600_000 } });
    await rig.reaches('a', 'delayed');
    expect(await raw.get(rig.bullmq.keys.limiter)).to.equal('1');
  });
});
