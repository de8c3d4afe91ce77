// A worker or a caller, which does what run.js asks of it.
import { setTimeout as sleep } from 'node:timers/promises';
import { contenders } from './contenders.js';

let queue;
const ignore = () => {};

async function inLanes(lanes, count, work) {
  let next = 0;
  const lane = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}

async function double(n) {
  const result = await queue.run('double', { n });
  if (result.double !== n * 2) throw new Error(`Job ${n} gave ${JSON.stringify(result)}`);
}

async function reaches(id, state) {
  while ((await queue.bullmq.getJobState(id)) !== state) await sleep(1);
}

const commands = {
  async work(contender, name, options) {
    await contenders[contender].startWorker(name, options).bullmq.waitUntilReady();
  },
  async open(contender, name, connection) {
    queue = contenders[contender].openQueue(name, connection);
    await queue.bullmq.waitUntilReady();
  },
  async jobsPerSecond(inFlight, count) {
    const start = performance.now();
    await inLanes(inFlight, count, double);
    return count / ((performance.now() - start) / 1000);
  },
  /** Of every ten jobs, one fails and one is halted. */
  mix: (count) =>
    inLanes(40, count, async (n) => {
      if (n % 10 === 0) return queue.run('fail').catch(ignore);
      if (n % 10 !== 1) return double(n);
      const task = queue.run('wait');
      await sleep(n % 7);
      await task.halt();
    }),
  /** Leaves `count` jobs in flight. */
  async hold(count) {
    const before = await queue.bullmq.count();
    for (let n = 0; n < count; n++) queue.run('double', { n }, { delay: 600_000 });
    while ((await queue.bullmq.count()) < before + count) await sleep(10);
  },
  /** Milliseconds from each request until the job has stopped. */
  async cancelTimes(state, count, isPlain) {
    const times = [];
    for (let n = 0; n < count; n++) {
      const jobId = `job-${state}-${n}`;
      const task = isPlain ? await queue.bullmq.add('wait', {}, { jobId }) : queue.run('wait');
      await reaches(task.jobId ?? jobId, state);
      const start = performance.now();
      if (isPlain) await task.remove();
      else if (task.cancel()) await task.canceled();
      times.push(performance.now() - start);
    }
    return times;
  },
  heap() {
    globalThis.gc();
    return process.memoryUsage().heapUsed;
  },
};

process.on('message', async ([command, ...args]) => {
  process.send({ value: await commands[command](...args) });
});
process.on('disconnect', () => process.exit());
