/** `task.timeLeft`: works out, on each read, which time limit would reach a task first. */
import { isTimeoutCancel } from '../errors/aborts.js';
import { running } from '../kernel/driver.js';
import { edgesTo, walk } from '../kernel/edges.js';
import { Flag, Phase, isTask } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';

/** The task's consumers. In its first step it has none yet, and the task that starts it stands in. */
function waitersOf(task: Task): (Task | undefined)[] {
  if (task._consumers) return edgesTo(task).map((edge) => edge._consumer);
  const starters = running.filter(isTask);
  return [starters[starters.indexOf(task) - 1]];
}

export function timeLeftOf(root: Task): number {
  // An async function runs on after its task has timed out, and must not find that it has for ever.
  if (root._phase === Phase.Rejected && root._extras?._stops?.some(isTimeoutCancel)) return 0;
  const known = new Map<Task | undefined, number>();
  const leftTo = (task: Task | undefined): number => known.get(task) ?? Infinity;
  // The walk goes up, and gives the topmost task first.
  const order = walk(root, (task) => {
    if (known.has(task)) return;
    known.set(task, Infinity);
    return [...waitersOf(task), task._extras?._owner].filter(Boolean) as Task[];
  });
  for (const task of order) {
    const extras = task._extras;
    // No limit reaches into cleanup that is deferred, or that a halt has begun.
    if (task._phase >= Phase.Closing || extras?._haltError) continue;
    // Shared work goes on for as long as any consumer does.
    const shared = waitersOf(task).reduce((most, waiter) => Math.max(most, leftTo(waiter)), 0);
    known.set(
      task,
      Math.min(
        ...[extras?._timeout, extras?._deadline].map((clock) => clock?._timeLeft() ?? Infinity),
        task._flags & (Flag.Atomic | Flag.Detached)
          ? Infinity
          : Math.min(shared, leftTo(extras?._owner)),
      ),
    );
  }
  return leftTo(root);
}
