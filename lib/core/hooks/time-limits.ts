import { running } from '../kernel/driver.js';
import { extrasOf, isSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { CPromise } from '../surface/cpromise.js';

/** Runs `action` as if it were a step of `above`, for the `timeLeft` of what it starts. */
export function callUnder<Result>(above: CPromise, action: () => Result): Result {
  running.push(above as Task);
  try {
    return action();
  } finally {
    running.pop();
  }
}

/**
 * Starts a task whose `timeLeft` counts the limits of `above`, from its first step on, as if that
 * were its owner. It has no other effect: it is for a task that a listener of `above` will cancel.
 */
export function startUnder<Started extends CPromise>(
  above: CPromise,
  start: () => Started,
): Started {
  const started = callUnder(above, start);
  const task = started as CPromise as Task;
  if (!isSettled(task)) extrasOf(task)._owner ??= above as Task;
  return started;
}
