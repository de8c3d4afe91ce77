/** What a queue needs to know of the tasks that wait in it. */
import { isOpen as isTaskOpen } from '../features/executor.js';
import { Flag, whenSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { CPromise } from '../surface/cpromise.js';

/**
 * Whether `resolve` would still reach a task that was made to be settled by hand. A request marks
 * all that it reaches before it settles any, and a listener that runs in between must not hand an
 * item or a slot to one of them.
 */
export const isOpen = isTaskOpen as (task: CPromise) => boolean;

/** Like `onDone` on a pending task, at a fraction of the cost. `action` must not throw. */
export const onSettled = whenSettled as (task: CPromise, action: () => void) => void;

/** Says that the failure of `task` is no stray error if its consumer is canceled before it takes it. */
export function excuseFailure(task: CPromise): void {
  (task as Task)._flags |= Flag.Handled;
}
