import { childrenOf, countConsumers, edgesFrom, isPendingTask, walk } from './edges.js';
import { emit } from './events.js';
import { guard } from './stray.js';
import { Flag, extrasOf } from './task.js';
import type { Clock, Edge, Task } from './task.js';

/** Most programs never pause, and then a request need not look for a pause to lift. */
export let pauseInUse = false;

export const clocksOf = (task: Task): Clock[] =>
  [task._flags & Flag.Delay && task._timer, task._extras?._timeout, task._extras?._deadline].filter(
    Boolean,
  ) as Clock[];

/** Counts the edge as paused or not at its source, which it returns if that is a pending task. */
function countEdge(edge: Edge): Task | undefined {
  const source = edge._source;
  if (!isPendingTask(source)) return;
  const paused = edge._consumer._flags & Flag.Paused;
  if (!paused !== !(edge._flags & Flag.Pauses)) {
    edge._flags ^= Flag.Pauses;
    extrasOf(source)._pausedEdges += paused ? 1 : -1;
  }
  return source;
}

const allConsumersPaused = (task: Task): boolean =>
  !!task._consumers && task._extras?._pausedEdges === countConsumers(task);

/**
 * Pauses or resumes `root` and what is below it. `lifting` says that a request is ending the pause.
 * Children that are not paused are then skipped: each will get a request of its own, and to search
 * below them every time would take quadratic time.
 */
export function setPaused(root: Task, paused: boolean, data?: unknown, lifting?: boolean): void {
  pauseInUse ||= paused;
  const changed = new Set<Task>();
  const order = walk(root, (task) => {
    if (!(task._flags & Flag.Paused) === paused) {
      changed.add(task);
      task._flags ^= Flag.Paused;
      for (const clock of clocksOf(task)) {
        if (paused) clock._stop();
        // A cancel lifts a pause, and must go on even if the host refuses another timer.
        else guard(() => clock._start());
      }
      if (!paused) {
        if (task._flags & Flag.Due) task._notify();
        task._flags &= ~(Flag.Pinned | Flag.Due);
      }
    }
    const below: Task[] = [];
    for (const edge of edgesFrom(task)) {
      const source = countEdge(edge);
      if (source && (!paused || allConsumersPaused(source))) below.push(source);
    }
    for (const child of childrenOf(task)) {
      if (paused) child._flags |= Flag.Pinned;
      if (!lifting || child._flags & Flag.Paused) below.push(child);
    }
    return below;
  });
  for (const task of order) {
    // A listener may undo this pause or resume. The later ones must not hear of it after its undoing.
    const isUndone = (): boolean => !(task._flags & Flag.Paused) === paused;
    if (changed.has(task) && !isUndone()) emit(task, paused ? 'pause' : 'resume', [data], isUndone);
  }
}

export function pause(task: Task, data?: unknown): void {
  task._flags |= Flag.Pinned;
  setPaused(task, true, data);
}

/** After a change of consumers: shared work is paused exactly when all of them are. */
export function followConsumers(task: Task): void {
  const paused = allConsumersPaused(task);
  if (!(task._flags & Flag.Pinned) && !(task._flags & Flag.Paused) === paused) {
    setPaused(task, paused);
  }
}

/** For a new edge with a paused end: pauses or resumes the source to match its consumers. */
export function joinPause(edge: Edge): void {
  const source = countEdge(edge);
  if (source) followConsumers(source);
}
