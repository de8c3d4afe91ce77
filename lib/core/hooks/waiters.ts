/** What a queue needs to know of the tasks that wait in it. */
import { Flag, Phase, whenSettled } from '../kernel/task.js';
import type { CPromise } from '../surface/cpromise.js';
import { inside } from './consumers.js';

/**
 * Whether `resolve` would still reach a task that was made to be settled by hand. A request marks
 * all that it reaches before it settles any, and a listener that runs in between must not hand an
 * item or a slot to one of them.
 */
export function isOpen(task: CPromise): boolean {
  const { _phase: phase, _flags: flags } = inside(task);
  return phase === Phase.Open && (flags & (Flag.Canceled | Flag.Atomic)) !== Flag.Canceled;
}

/** Like `onDone` on a pending task, at a fraction of the cost. `action` must not throw. */
export function onSettled(task: CPromise, action: () => void): void {
  whenSettled(inside(task), action);
}

/** Says that if a request overtakes the failure of `task`, that is not worth a stray report. */
export function excuseFailure(task: CPromise): void {
  inside(task)._flags |= Flag.Handled;
}
