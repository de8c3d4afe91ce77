import { execFile } from 'node:child_process';
import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import { ROOT, createProject, load } from './support/setups.js';
import { createWorld, shared, until } from './support/world.js';

const setups = {
  'an ioredis client': () => ({ client: 'ioredis' }),
  'a node-redis client': () => ({ client: 'node-redis' }),
  'BullMQ 6.0.0': () => ({ project: createProject(shared.folder, 'bullmq-oldest') }),
  'BullMQ 5': () => ({ project: createProject(shared.folder, 'bullmq-5') }),
  'BullMQ 5.55.0': () => ({ project: createProject(shared.folder, 'bullmq-5-oldest') }),
};

for (const [title, getSetup] of Object.entries(setups)) {
  describe(`with ${title}`, () => {
    let setup, world, queue, worker;
    before(() => (setup = getSetup()));
    beforeEach(async () => {
      world = createWorld(setup);
      queue = world.createQueue();
      worker = await world.startWorker({ concurrency: 3 });
    });
    afterEach(() => expect([world.errors, world.log('errors')]).to.eql([[], []]));

    it('values, failures and progress come back', async () => {
      expect(await queue.run('echo', { a: [1] }, { removeOnComplete: true })).to.eql({ a: [1] });
      expect(await reasonOf(queue.run('fail'))).to.include({ name: 'RangeError', code: 'E_BOOM' });
      const task = queue.run('steps');
      await until(() => task.progress() === 0.25);
    });

    it('pause, resume and cancel arrive', async () => {
      const [active, delayed] = [{ lease: 60_000 }, { delay: 600_000 }].map((options) =>
        queue.run('work', {}, options),
      );
      await world.logged(active, 'start');
      active.pause();
      await world.logged(active, 'paused');
      active.resume();
      await world.logged(active, 'resumed');
      active.cancel();
      await expectCanceled(active);
      expect(world.log(active).at(-1)).to.equal('cleaned');
      await delayed.halt();
      expect(await world.stateOf(delayed)).to.equal('unknown');
    });

    it('a worker hands its job back, and its process can end', async () => {
      const task = queue.run('work', {});
      await world.logged(task, 'start');
      await worker.call('reset');
      expect(await worker.exit()).to.equal(0);
      expect(await world.stateOf(task)).to.equal('waiting');
    });
  });
}

describe('the types', () => {
  it('hold beside BullMQ 5', async function () {
    this.timeout(300_000);
    const project = createProject(shared.folder, 'bullmq-5');
    symlinkSync(join(ROOT, 'node_modules/@types'), join(project, 'node_modules/@types'));
    for (const name of ['node/bullmq.ts', 'assert.ts']) {
      cpSync(join(ROOT, 'spec/types', name), join(project, name));
    }
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
    const options = '--noEmit --strict --skipLibCheck --module nodenext --types node'.split(' ');
    const { stdout } = await promisify(execFile)(
      process.execPath,
      [tsc, ...options, 'node/bullmq.ts'],
      { cwd: project },
    ).catch((error) => error);
    expect(stdout).to.equal('');
  });
});

describe('an unfit BullMQ', () => {
  const expectRefusal = ({ createTaskQueue, createTaskWorker }, message) => {
    const options = { connection: shared.redis.connection };
    expect(() => createTaskQueue('a', options)).to.throw(`createTaskQueue ${message}`);
    expect(() => createTaskWorker('a', { a() {} }, options)).to.throw(
      `createTaskWorker ${message}`,
    );
  };

  it('is refused if it is too old', () => {
    expectRefusal(
      load(createProject(shared.folder, 'bullmq-too-old')),
      'needs BullMQ 5.55 or later',
    );
  });

  it('is refused if its back end is not Redis', () => {
    const library = load();
    const idle = async () => {};
    const backend = { on() {}, close: idle, waitUntilReady: idle, setQueueMeta: idle };
    library.setDefaultBackendFactory(() => backend);
    try {
      expectRefusal(library, "needs BullMQ's Redis back end");
    } finally {
      library.setDefaultBackendFactory();
    }
  });
});

describe("BullMQ's options", () => {
  it('reach it: a prefix, and defaults for jobs', async () => {
    const world = createWorld();
    const queue = world.createQueue({ prefix: '{app}', defaultJobOptions: { attempts: 2 } });
    await world.startWorker({ prefix: '{app}' });
    const failing = queue.run('fail');
    await reasonOf(failing);
    expect(world.log(failing)).to.eql(['start', 'start']);
    const task = queue.run('work', {});
    await world.logged(task, 'start');
    await task.halt();
    expect(await world.raw.keys(`{app}:${world.name}:coscope:*`)).to.have.length(3);
  });

  it("leave a user's client open, and end the tasks if the user closes that", async () => {
    const world = createWorld();
    const connection = world.raw.duplicate();
    await world.library.createTaskQueue(world.name, { connection }).close();
    expect(await connection.ping()).to.equal('PONG');

    const queue = world.library.createTaskQueue(world.name, { connection });
    world.defer(queue.close);
    const task = queue.run('echo');
    await world.reaches(task, 'waiting');
    connection.disconnect();
    expect(await reasonOf(task)).to.include({ message: 'Connection is closed.' });
  });
});
