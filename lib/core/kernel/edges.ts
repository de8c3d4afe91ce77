import { noop } from '../../support/functions.js';
import { Flag, Phase, Task, isSettled } from './task.js';
import type { Edge } from './task.js';

export function addEdge(edge: Edge, source: Task): void {
  const consumers = source._consumers;
  edge._source = source;
  if (!consumers) source._consumers = edge;
  else if (consumers instanceof Set) consumers.add(edge);
  else source._consumers = new Set([consumers, edge]);
  if (source._phase === Phase.Rejected) withdrawReport(source);
  source._extras?._watchers?.forEach((watcher) => watcher._joined?.(edge._consumer));
}

/** Tells a source's watchers that a consumer has left it, with its outcome if that is `taker`. */
export function handOver(source: Task, taker?: Task): void {
  source._extras?._watchers?.forEach((watcher) => watcher._left?.(taker));
}

/** Tells the host that a failure reported as unhandled has found a consumer after all. */
export function withdrawReport(task: Task): void {
  task._report?.catch(noop);
  task._work = undefined;
}

export function removeEdge(edge: Edge): void {
  const source = edge._source;
  if (source instanceof Task) {
    const consumers = source._consumers as Set<Edge>;
    if (source._consumers === edge || (consumers.delete(edge) && !consumers.size)) {
      source._consumers = undefined;
    }
    if (edge._flags & Flag.Pauses) source._extras!._pausedEdges--;
  }
  edge._source = undefined;
  edge._flags &= ~(Flag.Entered | Flag.Pauses);
}

export const countConsumers = ({ _consumers: consumers }: Task): number =>
  consumers instanceof Set ? consumers.size : consumers ? 1 : 0;

/** The edges that lead to `task`, as a copy that user code cannot disturb. */
export const edgesTo = ({ _consumers: consumers }: Task): Edge[] =>
  consumers instanceof Set ? [...consumers] : consumers ? [consumers] : [];

export const edgesFrom = (task: Task): Edge[] =>
  task._phase === Phase.Gathering ? task._group._edges() : task._source ? [task] : [];

export const isPendingTask = (source: unknown): source is Task =>
  source instanceof Task && !isSettled(source);

/** The pending tasks that `task` waits on. */
export const sourcesOf = (task: Task): Task[] =>
  edgesFrom(task)
    .map((edge) => edge._source)
    .filter(isPendingTask);

/** The pending children. One that has just settled stays in the set while its first listeners run. */
export const childrenOf = (task: Task): Task[] =>
  [...(task._extras?._children ?? [])].filter(isPendingTask);

export const tasksBelow = (task: Task): Task[] => [
  ...new Set([...sourcesOf(task), ...childrenOf(task)]),
];

export const upstreamOf = (task: Task): Task | undefined =>
  task._phase === Phase.Linked ? (task._source as Task | undefined) : undefined;

/** Whether a walk, up or down, could come to this task twice. A walk remembers only such tasks. */
const isJunction = (task: Task): boolean =>
  task._consumers instanceof Set || task._phase === Phase.Gathering || !!(task._flags & Flag.Owned);

/**
 * The one traversal: requests, pause, signals, progress and inspection all use it. A loop, so depth
 * costs no stack.
 *
 * `visit` sees each task once, top down, and returns a new array of where to go next, or nothing to leave
 * the task out. It must run no user code: that belongs in a loop over the result, which is deepest first.
 */
export function walk(root: Task, visit: (task: Task) => Task[] | undefined): Task[] {
  const order: Task[] = [];
  const seen = new Set<Task>();
  // The tasks from the root down to the one in hand. Each is followed by its siblings that are still to visit.
  const path: (Task | Task[])[] = [];
  let rest = [root];
  // No inner loop: in a wide group V8 would optimise only that, and fall back to the interpreter for each task.
  for (;;) {
    const task = rest.pop();
    if (!task) {
      if (!path.length) return order;
      rest = path.pop() as Task[];
      order.push(path.pop() as Task);
    } else if ((task !== root && !isJunction(task)) || seen.size < seen.add(task).size) {
      const next = visit(task);
      if (!next) continue;
      path.push(task, rest);
      rest = next.reverse();
    }
  }
}
