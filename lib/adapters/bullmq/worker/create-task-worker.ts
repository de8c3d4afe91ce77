import type { WorkerOptions } from 'bullmq';
import { CPromise } from '../../../index.js';
import type { TaskBody } from '../../../index.js';
import { DURATION, check, checkOptions, isObject, refuse } from '../../../support/check.js';
import type { AnyFunction } from '../../../support/check.js';
import { RUNNABLE, noop } from '../../../support/functions.js';
import { GOODBYE_TIMEOUT, checkSetUp, endsWithin, redisOf } from '../redis/connection.js';
import type { JobFunctions, TaskWorker } from '../types.js';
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

/** Starts a BullMQ worker that runs each job's function, `fn(data, job)`, as a task. */
export function createTaskWorker(
  name: string,
  jobs: JobFunctions,
  options: WorkerOptions,
): TaskWorker {
  checkSetUp('createTaskWorker', name, options);
  const functions = checkFunctions(jobs);
  const worker = new ResilientWorker(name, (job) => supervisor.process(job), options);
  const supervisor: Supervisor = new Supervisor(
    worker,
    redisOf('createTaskWorker', worker),
    functions,
  );
  // BullMQ's own would need an AbortSignal for every job, which costs more than the job's task.
  worker.cancelJob = (jobId, reason) => supervisor.cancelJob(jobId, reason);
  worker.cancelAllJobs = (reason) => supervisor.cancelAllJobs(reason);
  let shutdown: CPromise<boolean> | undefined;

  function* shutDown(this: CPromise, timeout: number, grace: number): TaskBody<boolean> {
    // There is no going back, whatever becomes of the caller.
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
