import type { Job, JobsOptions, Queue, QueueOptions, Worker } from 'bullmq';
import type { CPromise, TaskBody } from '../../index.js';

/**
 * The first member gives a function its `this`, its `job` and the type of a bare `yield`. The second
 * lets it take and return what it likes.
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

/** The task that stands for a job. */
export type JobTask<Result = unknown> = CPromise<Result> & {
  /** What `attach` takes. If the job is deduplicated, it becomes the id of the job that runs. */
  readonly jobId: string;
};

export interface TaskJobOptions extends JobsOptions {
  /** Cancels the job once no caller has been heard from for this many milliseconds. */
  lease?: number | undefined;
}

export interface TaskQueueOptions extends QueueOptions {
  defaultJobOptions?: NonNullable<QueueOptions['defaultJobOptions']> &
    Pick<TaskJobOptions, 'lease'>;
  /** Milliseconds for which a cancel waits on a silent worker; 0 for no limit. Default 10,000. */
  cancelTimeout?: number | undefined;
}

export interface TaskQueue<Jobs extends SomeJobs<Jobs> = UnknownJobs> {
  /** BullMQ's own queue, for its events and its other methods. */
  readonly bullmq: Queue;
  /** Adds a job, and gives the task that stands for it. */
  run<Name extends keyof Jobs & string>(
    this: void,
    jobName: Name,
    ...rest: RunArguments<DataOf<Jobs[Name]>>
  ): JobTask<ResultOf<Jobs[Name]>>;
  /** Gives a task for a job that has been added already, by anyone. */
  attach<Name extends keyof Jobs & string = keyof Jobs & string>(
    this: void,
    jobId: string,
  ): JobTask<ResultOf<Jobs[Name]>>;
  /** Disconnects. Unfinished jobs go on, and their tasks reject with `E_QUEUE_CLOSED`. */
  close(this: void): CPromise<void>;
}

export interface TaskWorker {
  /** BullMQ's own worker, for its events and its other methods. */
  readonly bullmq: Worker;
  /**
   * Takes no more jobs, gives running ones `grace` ms, cancels the rest with `E_WORKER_CLOSED`,
   * waits up to `timeout` ms for their cleanup (0 for no limit), and hands them back to the queue.
   * Fulfils with whether every job ended in time.
   */
  close(this: void, timeout?: number, options?: { grace?: number | undefined }): CPromise<boolean>;
}
