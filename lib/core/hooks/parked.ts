/** A task that gets its code later, and runs it in the async context in which it was made. */
import type { AnyFunction } from '../../support/check.js';
import { onBehalfOf } from '../kernel/driver.js';
import { runParked } from '../kernel/link.js';
import { Flag, Phase, Task } from '../kernel/task.js';
import { park } from '../kernel/wait.js';
import type { CPromise } from '../surface/cpromise.js';

/** Open until it is started, so a request before that settles it at once. */
export function createParked(label: string): CPromise {
  const task = new Task(Phase.Open, 0, label);
  park(task);
  return task;
}

/** Has an open parked task run `code`, a function of any kind, as a link with no upstream. */
export const startParked = runParked as (parked: CPromise, code: AnyFunction) => void;

/** Calls `code` with `caller`, the body that asked for the parked task, as `CPromise.current`. */
export const callFrom = onBehalfOf as <T>(caller: CPromise | undefined, code: () => T) => T;

/**
 * For a body that has only waited in front of a plain function, and is about to return its result.
 * The task then follows that as the function's own task would: it fulfils if that recovers from a cancel.
 */
export function leaveBody(task: CPromise): void {
  (task as Task)._flags &= ~Flag.Body;
}
