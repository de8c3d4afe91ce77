// A caller and its workers in this process, on plain BullMQ or on coscope, behind one interface.
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as nodeRedis from 'redis';
import { ROOT, createProject, load } from './setups.js';
import { PREFIX } from './topologies.js';
import { shared, until } from './world.js';

/** The package that stands for each release. The project's own is the latest. */
export const RELEASES = {
  'BullMQ 6': undefined,
  'BullMQ 5': 'bullmq-5',
  'BullMQ 6.0.0': 'bullmq-oldest',
  'BullMQ 5.55.0': 'bullmq-5-oldest',
};

const ignore = () => {};
const loaded = new Map();
let serial = 0;

/** BullMQ and coscope, with the ioredis that this BullMQ uses. */
export function loadRelease(release) {
  if (!loaded.has(release)) {
    const project = RELEASES[release] ? createProject(shared.folder, RELEASES[release]) : ROOT;
    const require = createRequire(realpathSync(join(project, 'node_modules/bullmq/package.json')));
    loaded.set(release, { ...load(project), ioredis: require('ioredis') });
  }
  return loaded.get(release);
}

/** Each gives a client for a topology, and a function that closes it. */
const connectors = {
  ioredis({ ioredis: { Redis, Cluster } }, { kind, address }, settings) {
    const options = { retryStrategy: () => 100, ...settings };
    const create = {
      single: () => new Redis({ ...address, ...options }),
      cluster: () => new Cluster([address], { redisOptions: options, slotsRefreshTimeout: 30_000 }),
      sentinel: () => new Redis({ sentinels: [address], name: 'main', ...options }),
    };
    const client = create[kind]().on('error', ignore);
    return [client, () => client.disconnect()];
  },
  async 'node-redis'({ createNodeRedisClient }, { kind, address }) {
    const { username, password, ...socket } = address;
    const create = {
      single: () => nodeRedis.createClient({ socket, username, password }),
      sentinel: () => nodeRedis.createSentinel({ name: 'main', sentinelRootNodes: [socket] }),
    };
    const client = create[kind]().on('error', ignore);
    await client.connect();
    // BullMQ would take any client that it does not know for options, and try Redis's default port.
    const wrapper = createNodeRedisClient(client);
    // BullMQ 5 may leave its copies of a Sentinel client open, with no listener for their errors.
    const wrappers = [wrapper];
    const duplicate = wrapper.duplicate.bind(wrapper);
    wrapper.duplicate = (...args) => {
      wrappers.push(duplicate(...args).on('error', ignore));
      return wrappers.at(-1);
    };
    return [wrapper, () => Promise.all(wrappers.map(({ raw }) => raw.isOpen && raw.destroy()))];
  },
};

export const SIDES = { 'plain BullMQ': false, coscope: true };

/** A promise with `open()`, which a body waits on. */
export function createGate() {
  let open;
  return Object.assign(new Promise((resolve) => (open = resolve)), { open });
}

/** Everything that it opens is closed after the test, or by `close` if `isKept`. */
export async function createRig({
  release = 'BullMQ 6',
  client = 'ioredis',
  topology = { kind: 'single', address: shared.redis.connection },
  isOurs = true,
  isKept = false,
  queueOptions,
  producer,
} = {}) {
  const library = loadRelease(release);
  const name = `rig${++serial}`;
  const cleanups = [];
  const errors = [];
  const close = async () => {
    for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  };
  if (!isKept) shared.worlds.push({ close });

  async function connect(settings) {
    const [connection, disconnect] = await connectors[client](library, topology, settings);
    cleanups.push(disconnect);
    return connection;
  }
  function keep(object, closeIt = () => object.close()) {
    (object.bullmq ?? object).on('error', (error) => errors.push(error));
    cleanups.push(closeIt);
    return object;
  }

  const common = { prefix: PREFIX, connection: await connect({ maxRetriesPerRequest: null }) };
  // As in BullMQ's guide, a producer has a client with the default settings.
  const options = { prefix: PREFIX, connection: await (producer ?? connect)(), ...queueOptions };
  const queue = keep(
    isOurs ? library.createTaskQueue(name, options) : new library.Queue(name, options),
  );
  const bullmq = queue.bullmq ?? queue;
  const events = !isOurs && keep(new library.QueueEvents(name, { ...common, lastEventId: '0' }));
  await Promise.all([bullmq.waitUntilReady(), events && events.waitUntilReady()]);
  const plainQueues = new Map([[name, bullmq]]);
  let flows;

  const finish = async (job) => (await job).waitUntilFinished(events);
  const rig = {
    name,
    library,
    isOurs,
    queue,
    bullmq,
    errors,
    close,
    /** What the bodies have done so far. */
    log: [],
    logged: (entry, times = 1) =>
      until(() => rig.log.filter((other) => other === entry).length >= times),
    run: isOurs ? queue.run : (...args) => finish(queue.add(...args)),
    attach: isOurs ? queue.attach : (id) => finish(queue.getJob(id)),
    reaches: (id, state) => until(async () => (await rig.stateOf(id)) === state),
    stateOf(id, queueName = name) {
      if (!plainQueues.has(queueName)) {
        plainQueues.set(queueName, keep(new library.Queue(queueName, common)));
      }
      return plainQueues.get(queueName).getJobState(id);
    },
    addFlow: (flow) => (flows ??= keep(new library.FlowProducer(common))).add(flow),

    /** On plain BullMQ, `jobs` are async functions. */
    async startWorker(jobs, { queueName = name, isPlain = !isOurs, ...rest } = {}) {
      const options = { ...common, concurrency: 10, lockDuration: 300_000, ...rest };
      const worker = isPlain
        ? new library.Worker(queueName, async (job) => jobs[job.name](job.data, job), options)
        : library.createTaskWorker(queueName, jobs, options);
      keep(worker, () => worker.close(isPlain || 100));
      await (worker.bullmq ?? worker).waitUntilReady();
      return worker.bullmq ?? worker;
    },

    /** A body that runs until it is stopped, and whose cleanup waits for `gate`. */
    endless: (gate) =>
      function* (data, { id }) {
        rig.log.push(`${id} started`);
        this.defer(function* () {
          rig.log.push(`${id} cleaning`);
          yield gate;
          rig.log.push(`${id} cleaned`);
          if (data.failCleanup) throw new Error(`cleanup of ${id} failed`);
        });
        yield library.CPromise.delay(600_000);
      },
  };
  return rig;
}
