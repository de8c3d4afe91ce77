import type { CanceledError } from '../errors/canceled-error.js';
import type { CPromise } from '../surface/cpromise.js';

/** What a generator function must return to serve as a body. A bare `yield` gives back `any`. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- TypeScript cannot type `yield x` by x
export type TaskBody<Result = unknown> = Generator<unknown, Result, any>;

/** What a task fulfils with when its code returns `Returned`: a body, a thenable or a value. */
export type TaskResult<Returned> =
  Returned extends Generator<unknown, infer Result, never> ? Awaited<Result> : Awaited<Returned>;

/** What waiting on `Work` gives. A generator function is run. */
export type WorkResult<Work> = Work extends (
  ...args: never
) => Generator<unknown, infer Result, never>
  ? Awaited<Result>
  : TaskResult<Work>;

/**
 * A function that runs as a task. `Returned` is left open so that one signature serves generator,
 * async and plain functions; the union tells TypeScript what a bare `yield` gives back.
 */
export type TaskFunction<Args extends readonly unknown[], Result, This = CPromise<unknown>> = (
  this: This,
  ...args: Args
) => TaskBody<Result> | Result;

export type TaskState = 'pending' | 'paused' | 'fulfilled' | 'rejected' | 'canceled';

/** A node of the tree that `inspect` returns. */
export interface TaskSnapshot {
  label: string;
  state: TaskState;
  progress: number;
  /** Milliseconds until its delay ends or its timeout fires, whichever is first. */
  timeLeft: number | null;
  /** The pending tasks that it waits on, then those that it owns. */
  children: TaskSnapshot[];
}

export interface TaskEvents {
  cancel: [error: CanceledError];
  pause: [data: unknown];
  resume: [data: unknown];
  progress: [value: number, source: CPromise<unknown>, data: unknown];
  capture: [task: CPromise<unknown>];
  signal: [type: unknown, data: unknown];
  propagate: [type: unknown, origin: CPromise<unknown>, data: unknown];
  done: [value: unknown, isRejected: boolean];
}
