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

/** How a task stands. `'canceled'` means rejected with a `CanceledError`. */
export type TaskState = 'pending' | 'paused' | 'fulfilled' | 'rejected' | 'canceled';

/** A node of the tree that `inspect` returns. */
export interface TaskSnapshot {
  /** The task's name. */
  label: string;
  /** How the task stands. */
  state: TaskState;
  /** The task's progress, from 0 to 1. */
  progress: number;
  /**
   * Milliseconds until the task's own delay ends or its own time limit fires, or `null` if it has
   * neither.
   */
  timeLeft: number | null;
  /** The pending tasks that it waits on, then those that it owns. */
  children: TaskSnapshot[];
}

/** The events of a task, with the arguments of their listeners. */
export interface TaskEvents {
  /** A cancel or halt has reached the task. */
  cancel: [error: CanceledError];
  /** The task has been paused. */
  pause: [data: unknown];
  /** The task has been resumed. */
  resume: [data: unknown];
  /** The progress has changed, because that of `source` has. */
  progress: [value: number, source: CPromise<unknown>, data: unknown];
  /** The progress is being observed for the first time. */
  capture: [task: CPromise<unknown>];
  /** A message from `emitSignal` is passing down. */
  signal: [type: unknown, data: unknown];
  /** A message from `propagate` is passing up. */
  propagate: [type: unknown, origin: CPromise<unknown>, data: unknown];
  /** The task has settled. */
  done: [value: unknown, isRejected: boolean];
}
