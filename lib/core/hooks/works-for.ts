import { Flag, extrasOf, isSettled, whenSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { CPromise } from '../surface/cpromise.js';

/**
 * Says that `worker` runs for `client`, which will stop it but neither owns it nor waits on it. The
 * worker's `timeLeft` then counts the client's limits, and the client learns of any foreign work that
 * the worker leaves behind, as if it had waited on the worker.
 */
export function worksFor(worker: CPromise, client: CPromise): void {
  const task = worker as Task;
  const passOn = (): void => void ((client as Task)._flags |= task._flags & Flag.Inherited);
  if (isSettled(task)) return passOn();
  extrasOf(task)._owner = client as Task;
  whenSettled(task, passOn);
}
