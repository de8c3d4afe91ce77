import type { WorkerOptions } from 'bullmq';
import { CPromise } from '../../../index.js';
import type { TaskBody } from '../../../index.js';
import { DURATION, check, checkOptions, isObject, refuse } from '../../../support/check.js';
import type { AnyFunction } from '../../../support/check.js';
import { RUNNABLE, noop } from '../../../support/functions.js';
import { endsWithin } from '../../server-support/bounded-wait.js';
import { GOODBYE_TIMEOUT } from '../redis/teardown.js';
import { checkSetUp, requireRedis } from '../set-up.js';
import type { JobFunctions, TaskWorker } from '../types.js';
import type { MovableJob } from './movable-job.js';
import { ResilientWorker } from './resilient-worker.js';
import { Supervisor } from './supervisor.js';

function checkFunctions(jobs: unknown): Map<string, AnyFunction> {
  const entries = isObject(jobs) && !Array.isArray(jobs) ? Object.entries(jobs) : [];
  if (!entries.length) {
    refuse(
      'createTaskWorker: jobs',
      jobs,
      'an object with a function for each job name, and at least one',
    );
  }
  for (const [name, fn] of entries) check(`createTaskWorker: jobs.${name}`, fn, RUNNABLE);
  return new Map(entries as [string, AnyFunction][]);
}

/**
 * Starts a BullMQ worker that runs each job's function, `jobs[job.name](job.data, job)`, as a task.
 * `options` are those of BullMQ's `Worker`, and must have a `connection`.
 *
 * @example
 * ```ts
 * import { CPromise } from 'coscope';
 * import { createTaskWorker } from 'coscope/bullmq';
 *
 * const worker = createTaskWorker(
 *   'images',
 *   {
 *     *resize({ width }: { width: number }, job) {
 *       yield CPromise.delay(1000);
 *       return `${job.id}-${width}.png`;
 *     },
 *   },
 *   { connection: { host: 'localhost' }, concurrency: 4 },
 * );
 * await worker.close(5000, { grace: 20_000 });
 * ```
 */
export function createTaskWorker(
  name: string,
  jobs: JobFunctions,
  options: WorkerOptions,
): TaskWorker {
  checkSetUp('createTaskWorker', name, options);
  const functions = checkFunctions(jobs);
  const worker = new ResilientWorker(name, (job) => supervisor.process(job as MovableJob), options);
  requireRedis('createTaskWorker', worker);
  const supervisor: Supervisor = new Supervisor(worker, functions);
  // BullMQ's own versions would need an AbortSignal for every job, which costs more than the job's task.
  worker.cancelJob = (jobId, reason) => supervisor.cancelJob(jobId, reason);
  worker.cancelAllJobs = (reason) => supervisor.cancelAllJobs(reason);
  let shutdown: CPromise<boolean> | undefined;

  function* shutDown(this: CPromise, timeout: number, grace: number): TaskBody<boolean> {
    // A close cannot be undone half way, so no cancel may reach it.
    shutdown = this.atomic('detached') as CPromise<boolean>;
    // Pausing stops the search for stalled jobs, which a close that cannot finish would leave on.
    worker.pause(true).catch(noop);
    // BullMQ takes no more jobs, and renews the locks of those it has until they end.
    const closed = worker.close();
    const isInTime = yield* supervisor.drain(timeout, grace);
    yield endsWithin(GOODBYE_TIMEOUT, closed);
    worker.forceClose();
    return isInTime;
  }

  function close(timeout = 10_000, closeOptions?: { grace?: number }): CPromise<boolean> {
    check('close: timeout', timeout, DURATION);
    const { grace = 0 } = checkOptions('close', closeOptions, { grace: DURATION });
    return shutdown ?? CPromise.run(shutDown, { args: [timeout, grace] });
  }

  // After `worker.bullmq.close()`, nothing of ours may keep the process alive.
  worker.once('closed', () => close());
  return { bullmq: worker, close };
}
