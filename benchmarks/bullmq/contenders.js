// The same worker and caller, written for plain BullMQ and for coscope.
import { randomUUID } from 'node:crypto';
import { Queue, QueueEvents, Worker } from 'bullmq';
import { CPromise } from '../../dist/node/index.js';
import { createTaskQueue, createTaskWorker } from '../../dist/node/bullmq/index.js';

const defaultJobOptions = { removeOnComplete: { count: 1000 }, removeOnFail: { count: 1000 } };

function startPlainWorker(name, options) {
  const worker = new Worker(name, async ({ data }) => ({ double: (await data.n) * 2 }), options);
  return { bullmq: worker };
}

function openPlain(name, connection) {
  const queue = new Queue(name, { connection, defaultJobOptions }).setMaxListeners(0);
  return [queue, new QueueEvents(name, { connection, lastEventId: '0' })];
}

export const contenders = {
  /** How BullMQ's manual awaits a result. */
  waitUntilFinished: {
    startWorker: startPlainWorker,
    openQueue(name, connection) {
      const [queue, events] = openPlain(name, connection);
      return {
        bullmq: queue,
        run: async (...args) => (await queue.add(...args)).waitUntilFinished(events),
      };
    },
  },

  /** The least that can await a result. It hangs if an event is lost. */
  'bare events': {
    startWorker: startPlainWorker,
    openQueue(name, connection) {
      const [queue, events] = openPlain(name, connection);
      const waiting = new Map();
      events.on('completed', ({ jobId, returnvalue }) => {
        waiting.get(jobId)(returnvalue);
        waiting.delete(jobId);
      });
      const run = (jobName, data) =>
        new Promise((resolve, reject) => {
          const jobId = randomUUID();
          waiting.set(jobId, resolve);
          queue.add(jobName, data, { jobId }).catch(reject);
        });
      return { bullmq: queue, run };
    },
  },

  coscope: {
    startWorker: (name, options) =>
      createTaskWorker(
        name,
        {
          *double({ n }) {
            return { double: (yield n) * 2 };
          },
          fail() {
            throw new Error('failed');
          },
          *wait() {
            yield CPromise.delay(600_000);
          },
        },
        options,
      ),
    openQueue: (name, connection) => createTaskQueue(name, { connection, defaultJobOptions }),
  },
};
