import { randomUUID } from 'node:crypto';
import { Queue } from 'bullmq';
import { CPromise } from '../../../index.js';
import type { TaskBody } from '../../../index.js';
import { DURATION, check, isObject, refuse } from '../../../support/check.js';
import type { Rule } from '../../../support/check.js';
import { endsWithin } from '../../server-support/bounded-wait.js';
import { copyAsJson } from '../format/json.js';
import { FORMAT_VERSION } from '../format/record.js';
import type { Mark } from '../format/record.js';
import { GOODBYE_TIMEOUT, dropConnections } from '../redis/teardown.js';
import { checkSetUp, requireRedis } from '../set-up.js';
import type {
  JobTask,
  SomeJobs,
  TaskJobOptions,
  TaskQueue,
  TaskQueueOptions,
  UnknownJobs,
} from '../types.js';
import { createJobTask } from './job-task.js';
import { RemoteJob } from './remote-job.js';
import { submit } from './submit.js';
import { Tracker } from './tracker.js';

const NAME: Rule = ['a string that is not empty', (value) => typeof value === 'string' && !!value];
// A lease is renewed at a third of its length, by a clock that ticks ten times a second.
const LEASE: Rule = [
  '0, or a whole number of milliseconds from 300 up',
  (value) => value === 0 || (Number.isSafeInteger(value) && (value as number) >= 300),
  true,
];

/** BullMQ would answer with the active job, and later add one that no task could follow or cancel. */
function checkDeduplication(where: string, { deduplication }: TaskJobOptions): void {
  if (!deduplication?.keepLastIfActive) return;
  throw new TypeError(
    `${where}: a task cannot follow a job with keepLastIfActive. Add it with queue.bullmq.add`,
  );
}

/**
 * Opens a BullMQ queue whose jobs are tasks. `Jobs` is the type of the worker's functions. It uses two
 * connections to Redis, however many jobs are in flight.
 *
 * @example
 * ```ts
 * import { createTaskQueue } from 'coscope/bullmq';
 *
 * type Jobs = { resize(data: { width: number }): string };
 *
 * const queue = createTaskQueue<Jobs>('images', { connection: { host: 'localhost' } });
 * const file = await queue.run('resize', { width: 640 }).deadline(60_000);
 * await queue.close();
 * ```
 */
export function createTaskQueue<Jobs extends SomeJobs<Jobs> = UnknownJobs>(
  name: string,
  options: TaskQueueOptions,
): TaskQueue<Jobs> {
  checkSetUp('createTaskQueue', name, options);
  const { cancelTimeout = 10_000, defaultJobOptions, ...queueOptions } = options;
  const { lease: defaultLease = 0, ...defaults } = defaultJobOptions ?? {};
  check('createTaskQueue: cancelTimeout', cancelTimeout, DURATION);
  check('createTaskQueue: lease', defaultLease, LEASE);
  checkDeduplication('createTaskQueue', defaults);

  const queue = new Queue(name, { ...queueOptions, defaultJobOptions: defaults });
  requireRedis('createTaskQueue', queue);
  const tracker = new Tracker(queue, cancelTimeout);
  let shutdown: CPromise<void> | undefined;

  function track(where: string, id: string): RemoteJob {
    if (shutdown) throw new Error(`${where}: the queue "${name}" has been closed`);
    const job = new RemoteJob(tracker, id);
    tracker.add(job);
    return job;
  }

  function run(jobName: string, given?: unknown, jobOptions: TaskJobOptions = {}): JobTask {
    check('run: jobName', jobName, NAME);
    if (!isObject(jobOptions)) refuse('run: jobOptions', jobOptions, 'an object');
    const { lease = defaultLease, jobId, ...rest } = jobOptions as TaskJobOptions;
    check('run: lease', lease, LEASE);
    checkDeduplication('run', rest);
    if (jobId !== undefined) check('run: jobId', jobId, NAME);
    const data = copyAsJson('run: data', given);

    const job = track('run', jobId ?? randomUUID());
    const mark = lease ? { coscope: { v: FORMAT_VERSION, lease } satisfies Mark } : undefined;
    submit({
      queue,
      tracker,
      job,
      name: jobName,
      data,
      options: { ...rest, ...mark, jobId: job.id },
      mayExist: jobId !== undefined || 'deduplication' in rest || 'deduplication' in defaults,
      deduplicationId: ({ ...defaults, ...rest } as TaskJobOptions).deduplication?.id,
      hasLease: !!lease,
    });
    return createJobTask(job, jobName);
  }

  function attach(jobId: string): JobTask {
    const job = track('attach', check('attach: jobId', jobId, NAME));
    tracker.listen(job);
    tracker.watch(job, true);
    return createJobTask(job, `job ${jobId}`);
  }

  function* close(this: CPromise): TaskBody<void> {
    // A close cannot be undone half way, so no cancel may reach it.
    shutdown = this.atomic('detached') as CPromise<void>;
    yield* tracker.close();
    yield endsWithin(GOODBYE_TIMEOUT, queue.close());
    dropConnections(queue);
  }

  return {
    bullmq: queue,
    run,
    attach,
    close: () => shutdown ?? CPromise.run(close),
  } as TaskQueue<Jobs>;
}
