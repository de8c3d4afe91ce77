/** Lets the layers above follow who waits on a task. */
import { edgesTo } from '../kernel/edges.js';
import { guard } from '../kernel/stray.js';
import type { Task } from '../kernel/task.js';
import { watch } from '../kernel/watchers.js';
import type { CPromise } from '../surface/cpromise.js';

/** What waits on `task` now. If that has settled, those that have yet to take its outcome. */
export const consumersOf = (task: CPromise): CPromise[] =>
  edgesTo(task as Task).map((edge) => edge._consumer);

/**
 * Calls `listener` whenever something begins to wait on `task`. That is in the middle of a step of
 * the kernel, so the listener may only take note, and act in a microtask.
 */
export function onConsumer(task: CPromise, listener: (consumer: CPromise) => void): void {
  watch(task as Task, { _joined: listener });
}

/**
 * Calls `listener` with each consumer that takes the value or reason of `task`, just before the
 * consumer's code sees it. It works on a task that has settled already, for the takers still to come.
 */
export function onTaken(task: CPromise, listener: (taker: CPromise) => void): void {
  watch(task as Task, { _left: (taker) => taker && guard(() => listener(taker)) });
}
