import type { Job, JobsOptions, Queue, QueueOptions, Worker } from 'bullmq';
import type { CPromise, TaskBody } from '../../index.js';

/**
 * The first half of this union gives a job's function its `this`, its `job` and the type of a bare
 * `yield`. The second half lets the function take and return what it likes.
 */
type JobFunction = ((this: CPromise, data: unknown, job: Job) => TaskBody) | CallableFunction;

/** A worker's generator, async or plain functions, by job name. `this` in each is its task. */
export type JobFunctions = Record<string, JobFunction>;

/** The jobs of a queue that has been given no types. */
export type UnknownJobs = Record<string, (data: unknown) => unknown>;

/** What a queue's type argument must be: an object of functions. */
export type SomeJobs<Jobs> = { [Name in keyof Jobs]: (...args: never) => unknown };

type DataOf<Fn> = Fn extends (...args: infer Args) => unknown
  ? Args extends []
    ? undefined
    : Args[0]
  : never;

/** BullMQ stores `null` for a job that returns nothing. */
type Stored<Value> = Value extends undefined | void ? null : Value;

type ResultOf<Fn> = Fn extends (...args: never) => infer Returned
  ? Stored<Awaited<Returned extends Generator<unknown, infer Result, never> ? Result : Returned>>
  : never;

type RunArguments<Data> = undefined extends Data
  ? [data?: Data, jobOptions?: TaskJobOptions]
  : [data: Data, jobOptions?: TaskJobOptions];

/** The task that stands for a job. Its cancel, halt, pause and resume reach the job's body. */
export type JobTask<Result = unknown> = CPromise<Result> & {
  /** What `attach` takes. If the job is deduplicated, it becomes the id of the job that runs. */
  readonly jobId: string;
};

/** BullMQ's options for a job, and `lease`. */
export interface TaskJobOptions extends JobsOptions {
  /**
   * Has the worker cancel the job with `E_LEASE_EXPIRED` once no task for it has been heard from for
   * this many milliseconds: 300 at the least, or 0 for no lease. A retry by hand runs without it.
   */
  lease?: number | undefined;
}

/** BullMQ's options for a queue, and `cancelTimeout`. `connection` is required. */
export interface TaskQueueOptions extends QueueOptions {
  /** The options that `run` gives every job, unless its call overrides them. */
  defaultJobOptions?: NonNullable<QueueOptions['defaultJobOptions']> &
    Pick<TaskJobOptions, 'lease'>;
  /**
   * Milliseconds for which a cancel waits on a silent worker or Redis, before the task rejects with
   * `E_CLEANUP_UNCONFIRMED`. 10,000 by default, and 0 for no limit.
   */
  cancelTimeout?: number | undefined;
}

/** What `createTaskQueue` gives. `Jobs` is the type of the worker's functions. */
export interface TaskQueue<Jobs extends SomeJobs<Jobs> = UnknownJobs> {
  /** BullMQ's own queue, for its events and its other methods. */
  readonly bullmq: Queue;
  /**
   * Adds a job, and gives the task that stands for it. Throws a `TypeError` if JSON would lose or
   * change any of the data. As in BullMQ, missing data arrives as `{}`, and a missing result as `null`.
   *
   * If the `jobId` or `deduplication` names a job that is there, the task shares that job, unless it
   * has been canceled: then `run` waits for it to end, and adds a new one. A job that deduplication's
   * `replace` pushes out gives `E_JOB_MISSING`. `keepLastIfActive` is refused, as no task could follow
   * the job that it adds later.
   */
  run<Name extends keyof Jobs & string>(
    this: void,
    jobName: Name,
    ...rest: RunArguments<DataOf<Jobs[Name]>>
  ): JobTask<ResultOf<Jobs[Name]>>;
  /**
   * Gives a task for a job that anyone has added, finished or not. It rejects with `E_JOB_MISSING` if
   * there is no such job. Use it in place of BullMQ's `waitUntilFinished`, which never ends for a job
   * that is removed, as by a cancel before its start.
   */
  attach<Name extends keyof Jobs & string = keyof Jobs & string>(
    this: void,
    jobId: string,
  ): JobTask<ResultOf<Jobs[Name]>>;
  /**
   * Waits for the adds and cancels that are under way, lifts pauses, and disconnects. Other jobs go
   * on, and their tasks reject with `E_QUEUE_CLOSED`. Every call gives the same task, which cannot be
   * canceled, and ends even if Redis is down (unless `cancelTimeout` is 0). A client that you passed
   * as `connection` stays open.
   */
  close(this: void): CPromise<void>;
}

/** What `createTaskWorker` gives. */
export interface TaskWorker {
  /** BullMQ's own worker, for its events and its other methods. */
  readonly bullmq: Worker;
  /**
   * Takes no more jobs, gives running ones `grace` ms, cancels the rest with `E_WORKER_CLOSED`,
   * waits up to `timeout` ms for their cleanup (0 for no limit), and hands them back to the queue.
   * Fulfils with whether every body ended in time. `timeout` is 10,000 by default.
   *
   * A job that is handed back goes to the front of the queue, whatever its body returned, and uses up
   * none of its `attempts`. Every call gives the same task, which cannot be canceled, and ends even
   * if Redis is down (unless `timeout` is 0). A body that calls `close` should not wait for it. A
   * client that you passed as `connection` stays open.
   */
  close(
    this: void,
    timeout?: number,
    options?: {
      /** Milliseconds for which running jobs may go on before they are canceled. 0 by default. */
      grace?: number | undefined;
    },
  ): CPromise<boolean>;
}
