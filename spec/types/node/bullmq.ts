import { CPromise, type TaskBody } from 'coscope';
import {
  E_CLEANUP_UNCONFIRMED,
  E_LEASE_EXPIRED,
  createTaskQueue,
  createTaskWorker,
} from 'coscope/bullmq';
import type {
  JobFunctions,
  JobTask,
  TaskJobOptions,
  TaskQueue,
  TaskQueueOptions,
  TaskWorker,
} from 'coscope/bullmq';
import { typeOf } from '../assert.js';

declare const connection: TaskQueueOptions['connection'];

const jobs = {
  *resize({ width }: { width: number }, job) {
    typeOf(this).is<CPromise>();
    typeOf(job.id).is<string | undefined>();
    const loose = yield CPromise.delay(1);
    return { url: yield* CPromise.resolve(`${width}${loose}`) };
  },
  async count(words: string[]) {
    this.signal.throwIfAborted();
    return words.length;
  },
  find: (id?: number) => (id ? 'found' : undefined),
  ping() {},
  promisified: CPromise.promisify(function* (flag: boolean) {
    return flag;
  }),
} satisfies JobFunctions;

const worker = createTaskWorker('images', jobs, { connection, concurrency: 4 });
typeOf(worker).is<TaskWorker>();
typeOf(worker.close(5000, { grace: 100 })).is<CPromise<boolean>>();
worker.bullmq.on('failed', (job, error) => console.log(job?.id, error.message));

createTaskWorker(
  'inline',
  {
    *job(data) {
      typeOf(data).is<unknown>();
      this.defer(() => {});
    },
  },
  { connection },
);
// @ts-expect-error: not a function
createTaskWorker('images', { resize: 1 }, { connection });
// @ts-expect-error: no connection
createTaskWorker('images', jobs, {});

const queue = createTaskQueue<typeof jobs>('images', {
  connection,
  cancelTimeout: 5000,
  defaultJobOptions: { attempts: 3, lease: 30_000 },
});
typeOf(queue).is<TaskQueue<typeof jobs>>();
const options: TaskJobOptions = { lease: 1000, priority: 1 };
typeOf(queue.run('resize', { width: 1 }, options)).is<JobTask<{ url: string }>>();
typeOf(queue.run('count', ['a'])).is<JobTask<number>>();
typeOf(queue.run('find')).is<JobTask<'found' | null>>();
typeOf(queue.run('ping')).is<JobTask<null>>();
typeOf(queue.run('promisified', true)).is<JobTask<boolean>>();
typeOf(queue.attach<'count'>('id')).is<JobTask<number>>();
typeOf(queue.run('ping').timeout(1).jobId).is<string>();
typeOf(queue.close()).is<CPromise<void>>();

// @ts-expect-error: no such job
queue.run('crop', {});
// @ts-expect-error: wrong data
queue.run('resize', { width: '1' });
// @ts-expect-error: missing data
queue.run('resize');
// @ts-expect-error: unknown option
queue.run('ping', undefined, { leese: 1 });

export function* caller(): TaskBody<number> {
  typeOf(yield* CPromise.all([queue.run('count', []), queue.run('ping')])).is<[number, null]>();
  return yield* queue.run('count', []);
}

// A caller that does not share the worker's code may describe it, or do without types.
interface Described {
  add(numbers: number[]): number;
}
typeOf(createTaskQueue<Described>('a', { connection }).run('add', [1])).is<JobTask<number>>();
typeOf(createTaskQueue('a', { connection }).run('anything', { a: 1 })).is<JobTask<unknown>>();

export const code: 'E_CLEANUP_UNCONFIRMED' = E_CLEANUP_UNCONFIRMED;
CPromise.isCanceledError(new Error(), E_LEASE_EXPIRED);

// A function whose result has no known type is a job too.
createTaskWorker(
  'loose',
  { echo: (data) => data, parse: async (): Promise<unknown> => 1 },
  { connection },
);
