// What a test works with: a queue of its own on a real Redis, and workers in other processes.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { startRedis } from '../../../../examples/jobs/redis-server.js';
import { clients, load } from './setups.js';

export { sleep };

/** Settings with which a stalled job is found in seconds. */
export const QUICK = { lockDuration: 2000, stalledInterval: 250, maxStalledCount: 10 };

export const shared = { redis: undefined, folder: undefined, idleProcesses: [], worlds: [] };
let serial = 0;

export async function setUp() {
  shared.folder = mkdtempSync(join(tmpdir(), 'coscope-bullmq-'));
  shared.redis = await startRedis();
  shared.startedAt = Date.now();
}

export async function tearDown() {
  for (const child of shared.idleProcesses) child.kill('SIGKILL');
  await shared.redis?.stop();
  rmSync(shared.folder, { recursive: true });
}

/** Waits until `test` gives something truthy, and returns that. */
export async function until(test, timeout = 30_000) {
  for (const end = Date.now() + timeout; Date.now() < end; await sleep(10)) {
    const result = await test();
    if (result) return result;
  }
  throw new Error(`Still false after ${timeout} ms: ${test}`);
}

function call(child, command, ...args) {
  const id = ++serial;
  return new Promise((resolve) => {
    child.on('message', function onMessage(reply) {
      if (reply.id !== id) return;
      child.off('message', onMessage);
      resolve(reply.value);
    });
    child.send({ id, command, args });
  });
}

/** Stands between a client and Redis, so that a test can cut the line. */
async function startRelay({ host, port }) {
  const sockets = new Set();
  let isCut = false;
  const server = createServer((near) => {
    if (isCut) return near.destroy();
    const far = connect(port, host);
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(socket.setNoDelay().on('error', () => {}));
      socket.on('close', () => sockets.delete(socket) && other.destroy()).pipe(other);
    }
  });
  await once(server.listen(0, host), 'listening');
  return {
    address: { host, port: server.address().port },
    cut() {
      isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    mend: () => (isCut = false),
    close: () => server.close(),
  };
}

/** Everything that it opens is closed after the test. */
export function createWorld({ project, client = 'options', redis = shared.redis } = {}) {
  const library = load(project);
  const name = `queue${++serial}`;
  const logFile = join(shared.folder, name);
  const cleanups = [];
  const ignore = () => {};
  writeFileSync(logFile, '');

  const raw = new Redis({
    ...redis.connection,
    retryStrategy: () => 50,
    maxRetriesPerRequest: null,
  });
  const plain = new library.Queue(name, { connection: raw.on('error', ignore) }).on(
    'error',
    ignore,
  );
  cleanups.push(() => raw.disconnect());

  const world = {
    name,
    library,
    /** An ioredis client, and a plain BullMQ queue on it. */
    raw,
    plain,
    address: redis.connection,
    errors: [],
    defer: (cleanup) => cleanups.push(cleanup),

    createQueue({ address = redis.connection, project: own = project, ...options } = {}) {
      const [connection, disconnect] = clients[client](address);
      const queue = load(own).createTaskQueue(name, { connection, ...options });
      queue.bullmq.on('error', (error) => world.errors.push(error));
      cleanups.push(disconnect, queue.close);
      return queue;
    },

    async startWorker({
      address = redis.connection,
      project: own = project,
      isPlain,
      cancelTimeout,
      ...options
    } = {}) {
      const child =
        shared.idleProcesses.pop() ??
        fork(new URL('worker-process.js', import.meta.url), { execArgv: [] });
      let isSpent = isPlain;
      cleanups.push(async () => {
        if (isSpent) return child.kill('SIGKILL');
        await call(child, 'reset');
        shared.idleProcesses.push(child);
      });
      await call(child, 'start', {
        project: own,
        client,
        address,
        name,
        logFile,
        options,
        isPlain,
        cancelTimeout,
      });
      return {
        pid: child.pid,
        call: (...args) => call(child, ...args),
        open: (gate) => call(child, 'open', gate),
        close: (...args) => call(child, 'close', ...args),
        signal(signal) {
          isSpent = true;
          child.kill(signal);
        },
        /** Fulfils with its exit code if nothing keeps the process alive. */
        async exit() {
          isSpent = true;
          child.disconnect();
          return (await once(child, 'exit'))[0];
        },
      };
    },

    async startRelay() {
      const relay = await startRelay(redis.connection);
      cleanups.push(relay.close);
      return relay;
    },

    /** What the workers have logged so far for a job, or for "errors". */
    log(job) {
      const id = job.jobId ?? job;
      const lines = readFileSync(logFile, 'utf8').split('\n').slice(0, -1);
      const start = JSON.stringify([id]).slice(0, -1);
      return lines.filter((line) => line.startsWith(start)).map((line) => JSON.parse(line)[1]);
    },
    logged: (job, event, times = 1) =>
      until(() => world.log(job).filter((entry) => entry === event).length >= times),
    stateOf: (job) => plain.getJobState(job.jobId ?? job),
    reaches: (job, state) => until(async () => (await world.stateOf(job)) === state),
    recordKey: (job) => `bull:${name}:coscope:job:${job.jobId ?? job}`,

    async close() {
      for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
    },
  };
  shared.worlds.push(world);
  return world;
}

/** A world on a Redis of its own, which keeps every write on disk. */
export async function createDurableWorld(options) {
  const redis = await startRedis({ appendonly: 'yes', appendfsync: 'no' });
  shared.worlds.push({ close: redis.stop });
  return Object.assign(createWorld({ ...options, redis }), { redis });
}
