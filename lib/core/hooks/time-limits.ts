import { running } from '../kernel/driver.js';
import { extrasOf, isSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { CPromise } from '../surface/cpromise.js';

/**
 * Starts a task whose `timeLeft` counts the limits of `above`, from its first step on, as if that
 * were its owner. It has no other effect: it is for a task that a listener of `above` will cancel.
 */
export function startUnder<Started extends CPromise>(
  above: CPromise,
  start: () => Started,
): Started {
  running.push(above as Task);
  try {
    const started = start();
    const task = started as CPromise as Task;
    if (!isSettled(task)) extrasOf(task)._owner ??= above as Task;
    return started;
  } finally {
    running.pop();
  }
}
