// Trouble in Redis must not look like a lost job, or hang a task.
import { expect } from 'chai';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import { E_CLEANUP_UNCONFIRMED, E_JOB_MISSING } from './support/coscope.js';
import { SIDES, createGate, createRig } from './support/rig.js';
import { PREFIX, startCluster, startSentinel, startSingle } from './support/topologies.js';
import { shared, sleep, until } from './support/world.js';

const RELEASES = ['BullMQ 6', 'BullMQ 5', 'BullMQ 5.55.0'];
const LEASE = 8000;

/**
 * One `upheaval` hits the live jobs of every set-up at once, since it takes seconds. At its worst it
 * calls `last(ms)`, and one job of each set-up is then halted.
 */
function describeUpheaval(title, start, clients, upheaval) {
  describe(title, () => {
    const rows = RELEASES.flatMap((release) =>
      clients
        .filter((client) => client === 'ioredis' || release !== 'BullMQ 5.55.0')
        .flatMap((client) =>
          Object.entries(SIDES).map(([side, isOurs]) => ({ release, client, side, isOurs })),
        ),
    );
    const queueOptions = { cancelTimeout: 0 };
    let topology;

    before(async function () {
      this.timeout(180_000);
      topology = await start();
      for (const row of rows) {
        const rig = (row.rig = await createRig({ ...row, topology, queueOptions, isKept: true }));
        row.gate = createGate();
        await rig.startWorker({
          hold: (_data, { id }) => rig.log.push(`${id} started`) && row.gate.then(() => id),
          endless: rig.endless(),
        });
      }
      for (const row of rows) {
        const { rig, isOurs } = row;
        if (isOurs) {
          row.results = Promise.allSettled([
            rig.run('hold', {}, { jobId: 'plain' }),
            rig.run('hold', {}, { jobId: 'leased', lease: LEASE }),
          ]);
          row.endless = rig.run('endless', {}, { jobId: 'endless' });
          row.victim = rig.run('endless', {}, { jobId: 'victim' });
        } else {
          // With node-redis, BullMQ's waitUntilFinished may never end after a failover.
          for (const jobId of ['plain', 'leased']) await rig.bullmq.add('hold', {}, { jobId });
        }
      }
      for (const { rig, isOurs } of rows) {
        for (const id of ['plain', 'leased']) await rig.logged(`${id} started`);
        if (isOurs)
          await Promise.all(
            ['endless started', 'victim started'].map((entry) => rig.logged(entry)),
          );
      }
      await upheaval(topology, (ms) => {
        for (const row of rows) row.halted ??= row.victim?.halt();
        return sleep(ms);
      });
      // A worker looks at its jobs once a second.
      await sleep(1500);
      for (const { gate } of rows) gate.open();
    });
    after(async () => {
      await Promise.all(rows.map(({ rig }) => rig?.close()));
      await topology.stop();
    });

    for (const row of rows) {
      it(`loses no job of ${row.side}, with ${row.release} and ${row.client}`, async () => {
        if (row.isOurs) {
          const results = (await row.results).map(({ value, reason }) => value ?? reason);
          expect(results).to.eql(['plain', 'leased']);
        }
        for (const id of ['plain', 'leased']) await row.rig.reaches(id, 'completed');
        if (!row.isOurs) return;
        await row.halted;
        expect(row.rig.log.slice(4)).to.eql(['victim cleaning', 'victim cleaned']);
        row.endless.cancel('afterwards');
        expect(await expectCanceled(row.endless)).to.include({ message: 'afterwards' });
        expect(row.rig.log.slice(6)).to.eql(['endless cleaning', 'endless cleaned']);
      });
    }
  });
}

describeUpheaval('a resharding', startCluster, ['ioredis'], (cluster, last) =>
  cluster.reshard(() => last(2500)),
);

describeUpheaval(
  'a Sentinel failover that outlasts a lease',
  startSentinel,
  ['ioredis', 'node-redis'],
  (sentinel, last) => sentinel.failOver(() => last(LEASE)),
);

describe('a Redis that refuses commands', () => {
  let topology, admin;
  beforeEach(async () => {
    topology = await startSingle();
    admin = topology.admin;
    shared.worlds.push({ close: topology.stop });
  });
  const recordKey = (rig, id) => `${PREFIX}:${rig.name}:coscope:job:${id}`;

  for (const release of RELEASES) {
    it(`at maxmemory, lets cancels, pauses and leases work with ${release}`, async () => {
      const rig = await createRig({ release, topology });
      const jobs = {
        *endless(data, job) {
          this.onPause(() => rig.log.push('paused'));
          yield* rig.endless().call(this, data, job);
        },
      };
      await rig.startWorker(jobs, { concurrency: 2 });
      const [leased, active, waiting] = [{ lease: 60_000 }, {}, {}].map((options, index) =>
        rig.run('endless', {}, { jobId: `job${index}`, ...options }),
      );
      await rig.logged('job1 started');
      await rig.reaches('job2', 'waiting');
      await rig.bullmq.add('endless', {}, { jobId: 'plain' });
      await admin.config('SET', 'maxmemory', 1);

      expect((await reasonOf(rig.run('endless'))).message).to.include('OOM');
      expect(await rig.bullmq.remove('plain')).to.equal(1);
      const leaseUntil = () => admin.hget(recordKey(rig, 'job0'), 'leaseUntil');
      const before = await leaseUntil();
      await until(async () => (await leaseUntil()) > before);
      leased.pause();
      await rig.logged('paused');
      for (const task of [waiting, active, leased]) {
        task.cancel();
        await expectCanceled(task);
      }
      expect(rig.log).to.include.members(['job0 cleaned', 'job1 cleaned']);
      expect(await rig.stateOf('job2')).to.equal('unknown');
    });
  }

  it('for one job, fails that task and serves the others', async () => {
    const rig = await createRig({ topology });
    await rig.startWorker({ endless: rig.endless() });
    const [broken, sound] = ['broken', 'sound'].map((jobId) => rig.run('endless', {}, { jobId }));
    await rig.logged('sound started');
    const failure = reasonOf(broken);
    await admin.set(recordKey(rig, 'broken'), 'not a hash');
    broken.cancel();
    await sound.halt();
    expect(rig.log.at(-1)).to.equal('sound cleaned');
    expect((await failure).message).to.include('WRONGTYPE');
  });

  it('for a while, ends a cancel at its limit, says why, and sends it later', async () => {
    const rig = await createRig({ topology, queueOptions: { cancelTimeout: 300 } });
    await rig.startWorker({ endless: rig.endless() });
    const task = rig.run('endless', {}, { jobId: 'a' });
    await rig.logged('a started');
    await admin.config('SET', 'min-replicas-to-write', 1);
    expect(await reasonOf(task.halt())).to.include({ code: E_CLEANUP_UNCONFIRMED });
    await until(() => rig.errors.some(({ message }) => /NOREPLICAS.*\(DEL\)/.test(message)));
    await admin.config('SET', 'min-replicas-to-write', 0);
    await rig.logged('a cleaned');
  });

  describe('by an ACL', () => {
    async function createRestrictedRig(rules, options) {
      await admin.acl('SETUSER', 'app', 'on', '>secret', `~${PREFIX}:*`, ...rules);
      const address = { ...topology.address, username: 'app', password: 'secret' };
      return createRig({ ...options, topology: { ...topology, address } });
    }

    for (const [side, isOurs] of Object.entries(SIDES)) {
      it(`that lacks TIME, gives a failure to ${side}`, async () => {
        const rig = await createRestrictedRig(['+@all', '-time'], { isOurs });
        await rig.startWorker({ fail: () => Promise.reject(new Error('boom')) });
        expect(await reasonOf(rig.run('fail', {}))).to.include({ message: 'boom' });
      });
    }

    it('that forbids a write, does not confirm a cancel, and says why', async () => {
      const rig = await createRestrictedRig(['+@all']);
      const task = rig.run('echo', {}, { jobId: 'a' });
      await rig.reaches('a', 'waiting');
      await admin.acl('SETUSER', 'app', '-hset');
      const error = await reasonOf(task.halt());
      expect(error.code).to.equal(E_CLEANUP_UNCONFIRMED);
      expect(error.message).to.include('(HSET)');
    });

    it('that lacks TIME and INFO, lets a leased job be canceled', async () => {
      const skipVersionCheck = true;
      const rig = await createRestrictedRig(['+@all'], { queueOptions: { skipVersionCheck } });
      await rig.startWorker({ endless: rig.endless() }, { skipVersionCheck });
      await admin.acl('SETUSER', 'app', '-time', '-info');
      const task = rig.run('endless', {}, { jobId: 'a', lease: 60_000 });
      await rig.logged('a started');
      await task.halt();
      expect(rig.log.at(-1)).to.equal('a cleaned');
    });

    it('that lacks XREAD, says so, and finds results by looking', async () => {
      const rig = await createRestrictedRig(['+@all', '-xread']);
      await rig.startWorker({ echo: (data) => data });
      expect(await rig.run('echo', 1)).to.equal(1);
      await until(() => rig.errors.some(({ message }) => /NOPERM.*xread/.test(message)));
    });

    for (const command of ['XREVRANGE', 'HGETALL']) {
      it(`that lacks ${command}, fails a task with an error that names it`, async () => {
        const rig = await createRestrictedRig(['+@all', `-${command}`]);
        expect((await reasonOf(rig.run('echo'))).message).to.include(`(${command})`);
      });
    }

    it('that comes to lack a command, still gives the failure that an event has told', async () => {
      const rig = await createRestrictedRig(['+@all']);
      const gate = createGate();
      await rig.startWorker(
        { fail: () => gate.then(() => Promise.reject(new Error('boom'))) },
        { isPlain: true },
      );
      const task = rig.run('fail', {}, { jobId: 'a' });
      await rig.reaches('a', 'active');
      // Only the look at a finished job uses it.
      await admin.acl('SETUSER', 'app', '-zscore');
      gate.open();
      expect((await reasonOf(task)).message).to.match(/^boom$|\(ZSCORE\)/);
    });
  });
});

describe('large results', () => {
  const RESULT = 'x'.repeat(200_000);
  let rig, admin, tasks;
  beforeEach(async () => {
    const topology = await startSingle();
    shared.worlds.push({ close: topology.stop });
    admin = topology.admin;
    rig = await createRig({ topology });
    await rig.startWorker({ large: ({ n }) => n + RESULT });
  });
  const fill = (options) =>
    Promise.all((tasks = Array.from({ length: 60 }, (_, n) => rig.run('large', { n }, options))));

  /** How long each takes would depend on the machine. */
  async function countScripts(work) {
    await admin.config('RESETSTAT');
    await work();
    const stats = await admin.info('commandstats');
    return [...stats.matchAll(/cmdstat_eval(?:sha)?:calls=(\d+)/g)].reduce((n, m) => n + +m[1], 0);
  }

  it('are searched a megabyte or so at a time, for an id that is unknown', async () => {
    await fill({ removeOnComplete: true });
    const scripts = await countScripts(async () => {
      const errors = await Promise.all(['a', 'b'].map((id) => reasonOf(rig.attach(id))));
      expect(errors.map(({ code }) => code)).to.eql([E_JOB_MISSING, E_JOB_MISSING]);
    });
    // There are 12 MB, and ten events in a row hold 2 MB at the most.
    expect(scripts).to.be.at.least(5);
    expect(await rig.attach(tasks[0].jobId)).to.equal(0 + RESULT);
  });

  it('are searched again if the connection fails during the search', async () => {
    await fill({ removeOnComplete: true });
    const client = await rig.bullmq.getBackend().client;
    const { runCommand } = client;
    let calls = 0;
    // The first call is the look, and the next ones are steps of the search.
    client.runCommand = (...args) =>
      ++calls === 3 ? Promise.reject(new Error('read ECONNRESET')) : runCommand(...args);
    expect(await rig.attach(tasks[0].jobId)).to.equal(0 + RESULT);
    expect(calls).to.be.above(3);
  });

  it('are read a megabyte or so at a time, for many jobs that have finished', async () => {
    const results = await fill();
    const scripts = await countScripts(async () => {
      expect(await Promise.all(tasks.map(({ jobId }) => rig.attach(jobId)))).to.eql(results);
    });
    expect(scripts).to.be.at.least(10);
  });
});
