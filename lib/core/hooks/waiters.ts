/** What a queue needs to know of the tasks that wait in it. */
import { isOpen as isTaskOpen } from '../features/executor.js';
import { adopt } from '../kernel/driver.js';
import { Flag, whenSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { CPromise } from '../surface/cpromise.js';

/**
 * Whether `resolve` would still reach a task that was made to be settled by hand. A request marks
 * all that it reaches before it settles any, and a listener that runs in between must not hand an
 * item or a slot to one of them.
 */
export const isOpen = isTaskOpen as (task: CPromise) => boolean;

/** Has an open task follow `work`. Unlike `resolve`, this lets a later `resolve` or `reject` halt the work. */
export const follow = adopt as (task: CPromise, work: CPromise) => void;

/** Like `onDone` on a pending task, at a fraction of the cost. `action` must not throw. */
export const onSettled = whenSettled as (task: CPromise, action: () => void) => void;

/** Says that the failure of `task` is no stray error if its consumer is canceled before it takes it. */
export function excuseFailure(task: CPromise): void {
  (task as Task)._flags |= Flag.Handled;
}
