// coscope/bullmq beside plain BullMQ, on a Redis of its own, with caller and worker in two processes.
// Usage: node benchmarks/bullmq/run.js [throughput] [connections] [heap] [cancel]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { Redis } from 'ioredis';
import { startRedis } from '../../examples/jobs/redis-server.js';

const TIME_LIMIT_MINUTES = 10;
const PLAIN = 'waitUntilFinished';
const WARM_UP = 5000;
const LEAST_SHARE = 0.8;
const MOST_BYTES_PER_JOB = 20;

const quantile = (values, q) => values.toSorted((a, b) => a - b)[Math.floor(values.length * q)];
const whole = (value) => Math.round(value).toLocaleString('en-US');

function startChild() {
  const child = fork(new URL('child.js', import.meta.url), { execArgv: ['--expose-gc'] });
  child.on('exit', (code) => code && process.exit(1));
  const ask = async (...message) => {
    child.send(message);
    return (await once(child, 'message'))[0].value;
  };
  return Object.assign(ask, { stop: () => child.kill() && once(child, 'exit') });
}

let serial = 0;

/** A caller on a new queue, and a worker unless `concurrency` is 0. */
async function startPair(contender, concurrency) {
  const name = `queue${serial++}`;
  const [caller, worker] = [startChild(), concurrency ? startChild() : undefined];
  await caller('open', contender, name, connection);
  await worker?.('work', contender, name, { connection, concurrency });
  return { caller, worker, stop: () => Promise.all([caller.stop(), worker?.stop()]) };
}

async function throughput() {
  const names = [PLAIN, 'bare events', 'coscope'];
  const rows = {};
  let isMet = true;
  for (const [concurrency, inFlight, count] of [
    [1, 1, 700],
    [1, 100, 2000],
    [50, 500, 5000],
  ]) {
    const rates = names.map(() => []);
    // One process can be a tenth faster than the next for all its life.
    for (let set = 0; set < 3; set++) {
      const pairs = await Promise.all(names.map((name) => startPair(name, concurrency)));
      for (const { caller } of pairs) await caller('jobsPerSecond', 100, WARM_UP);
      // In turns, so that all meet the same noise.
      for (let round = 0; round < 5; round++) {
        for (const [i, { caller }] of pairs.entries())
          rates[i].push(await caller('jobsPerSecond', inFlight, count));
      }
      await Promise.all(pairs.map(({ stop }) => stop()));
    }
    const medians = rates.map((values) => quantile(values, 0.5));
    const share = medians[2] / medians[0];
    isMet &&= share >= LEAST_SHARE;
    rows[`concurrency ${concurrency}, ${inFlight} in flight`] = {
      ...Object.fromEntries(names.map((name, i) => [name, whole(medians[i])])),
      [`of ${PLAIN}`]: `${whole(share * 100)}%`,
    };
  }
  return ['Jobs a second with their results awaited, median of 15 rounds', rows, isMet];
}

async function connections() {
  const client = new Redis(connection);
  const count = async () => (await client.client('LIST')).trim().split('\n').length - 1;
  const rows = {};
  for (const contender of [PLAIN, 'coscope']) {
    const { caller, stop } = await startPair(contender, 50);
    await caller('jobsPerSecond', 1, 100);
    await caller('hold', 1);
    const few = await count();
    await caller('hold', 9999);
    rows[contender] = { '1 in flight': few, '10,000 in flight': await count() };
    await stop();
  }
  client.disconnect();
  const [few, many] = Object.values(rows.coscope);
  return ['Connections of one caller and one worker', rows, many <= few];
}

async function heap() {
  const [warmUp, count] = [20_000, 60_000];
  const { caller, worker, stop } = await startPair('coscope', 50);
  const measure = async (jobs) => {
    await caller('mix', jobs);
    return { caller: await caller('heap'), worker: await worker('heap') };
  };
  const [before, after] = [await measure(warmUp), await measure(count)];
  await stop();
  const sides = Object.keys(before);
  const growth = (side) => (after[side] - before[side]) / count;
  const rows = Object.fromEntries(
    sides.map((side) => [
      side,
      {
        [`kB after ${whole(warmUp)}`]: whole(before[side] / 1000),
        [`kB after ${whole(warmUp + count)}`]: whole(after[side] / 1000),
        'bytes a job': growth(side).toFixed(1),
      },
    ]),
  );
  const isMet = sides.every((side) => growth(side) <= MOST_BYTES_PER_JOB);
  return ['Heap, with a tenth of the jobs failing and a tenth halted', rows, isMet];
}

async function cancel() {
  const rows = {};
  for (const [title, contender, state] of [
    ['waiting: BullMQ remove()', PLAIN, 'waiting'],
    ['waiting: coscope', 'coscope', 'waiting'],
    ['active: coscope', 'coscope', 'active'],
  ]) {
    const { caller, stop } = await startPair(contender, state === 'active' ? 1 : 0);
    const times = await caller('cancelTimes', state, 500, contender === PLAIN);
    await stop();
    rows[title] = {
      median: quantile(times, 0.5).toFixed(1),
      p99: quantile(times, 0.99).toFixed(1),
    };
  }
  return ['Milliseconds from a cancel until the job has stopped, of 500', rows, true];
}

const measures = { throughput, connections, heap, cancel };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(measures);
if (!chosen.every((name) => Object.hasOwn(measures, name))) {
  console.error(`Usage: run.js [${Object.keys(measures).join('] [')}]`);
  process.exit(2);
}

// Redis is stopped on exit, which a signal would skip.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
setTimeout(() => {
  console.error(`Gave up after ${TIME_LIMIT_MINUTES} minutes`);
  process.exit(1);
}, TIME_LIMIT_MINUTES * 60_000).unref();

const { connection, stop: stopRedis } = await startRedis();
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`);
for (const name of chosen) {
  const [title, rows, isMet] = await measures[name]();
  console.log(`\n${title}${isMet ? '' : ': TARGET MISSED'}`);
  console.table(rows);
  if (!isMet) process.exitCode = 1;
}
await stopRedis();
