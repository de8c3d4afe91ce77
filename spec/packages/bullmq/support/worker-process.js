// Hosts one worker at a time, and does what the test's messages say.
import { appendFileSync } from 'node:fs';
import { createJobs } from './jobs.js';
import { clients, load } from './setups.js';

let hosted;

const commands = {
  async start({ project, client, address, name, logFile, options, isPlain, cancelTimeout }) {
    const library = load(project);
    const { CPromise, Worker, createTaskQueue, createTaskWorker } = library;
    const [connection, disconnect] = clients[client](address);
    const gates = new Map();
    const gateOf = (key) => gates.get(key) ?? gates.set(key, CPromise.withResolvers()).get(key);
    const log = (job, event) => appendFileSync(logFile, JSON.stringify([job.id, event]) + '\n');
    const logError = (error) => log({ id: 'errors' }, error.code ?? error.message);
    let queue;
    function openQueue() {
      if (!queue)
        (queue = createTaskQueue(name, { connection, cancelTimeout })).bullmq.on('error', logError);
      return queue;
    }
    const jobs = createJobs(library, {
      log,
      gate: (key) => gateOf(key).promise.atomic('detached').then(),
      queue: openQueue,
    });
    const runPlainly = async (job) => CPromise.run(jobs[job.name], { args: [job.data, job] });
    const worker = isPlain
      ? new Worker(name, runPlainly, { connection, ...options })
      : createTaskWorker(name, jobs, { connection, ...options });
    const bullmq = worker.bullmq ?? worker;
    bullmq.on('error', logError);
    CPromise.onStrayError(logError);
    hosted = { worker, bullmq, gateOf, disconnect, openQueue, closeQueue: () => queue?.close() };
    await bullmq.waitUntilReady();
  },
  open: (key) => hosted.gateOf(key).resolve(),
  run: (...args) => void hosted.openQueue().run(...args),
  cancelAllJobs: () => hosted.bullmq.cancelAllJobs('all by BullMQ'),
  cancelJob: (id) => hosted.bullmq.cancelJob(id, 'by BullMQ'),
  close: (...args) => hosted.worker.close(...args),
  closeQueue: () => hosted.closeQueue(),
  async reset() {
    for (const key of ['cleanup', 'end']) commands.open(key);
    await hosted.worker.close(2000);
    await hosted.closeQueue();
    hosted.disconnect();
  },
};

process.on('message', async ({ id, command, args }) => {
  process.send({ id, value: await commands[command](...args) });
});
