import { drawTree } from '../../support/draw-tree.js';
import { isCanceled } from '../errors/canceled-error.js';
import { edgesFrom, tasksBelow, walk } from '../kernel/edges.js';
import { titleOf } from '../kernel/origin.js';
import { clocksOf } from '../kernel/pause.js';
import { Flag, Phase, isSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { TaskSnapshot, TaskState } from '../types/task.js';
import { knownProgress } from './progress-observer.js';
import { ProgressSums } from './progress-sums.js';

function stateOf(task: Task): TaskState {
  if (task._phase === Phase.Fulfilled) return 'fulfilled';
  if (task._phase === Phase.Rejected) return isCanceled(task._outcome) ? 'canceled' : 'rejected';
  return task._flags & Flag.Paused ? 'paused' : 'pending';
}

/** Progress that nobody observes is worked out from `below`, since to observe it would change the task. */
function snapshotOf(task: Task, below: Map<unknown, TaskSnapshot>): TaskSnapshot {
  let progress = knownProgress(task);
  if (!task._extras?._observer && !isSettled(task)) {
    const sums = new ProgressSums();
    for (const edge of edgesFrom(task)) {
      sums._count(edge, below.get(edge._source)?.progress ?? knownProgress(edge._source));
    }
    progress = sums._shareOf(task);
  }
  const clocks = isSettled(task) ? [] : clocksOf(task);
  const timeLeft = Math.min(...clocks.map((clock) => clock._timeLeft()));
  return {
    label: titleOf(task),
    state: stateOf(task),
    progress,
    timeLeft: timeLeft < Infinity ? timeLeft : null,
    // A child has no snapshot only where tasks wait on each other in a circle.
    children: tasksBelow(task).flatMap((child) => below.get(child) ?? []),
  };
}

export function inspect(root: Task): TaskSnapshot {
  const snapshots = new Map<unknown, TaskSnapshot>();
  for (const task of walk(root, tasksBelow)) snapshots.set(task, snapshotOf(task, snapshots));
  return snapshots.get(root)!;
}

function lineOf({ label, state, progress, timeLeft }: TaskSnapshot): string {
  const share = progress && state !== 'fulfilled' ? ` ${Math.floor(progress * 100 + 1e-9)}%` : '';
  return `${label || 'task'} <${state}${share}${timeLeft === null ? '' : `, ${timeLeft} ms left`}>`;
}

export const describeTask = (task: Task): string =>
  'CPromise ' + lineOf(snapshotOf(task, new Map()));

export const describeTree = (root: Task): string => drawTree([inspect(root)], lineOf);
