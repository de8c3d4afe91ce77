/** The list of a task's watchers, which `edges.ts` tells of its consumers. */
import { extrasOf } from './task.js';
import type { Task, Watcher } from './task.js';

export function watch(task: Task, watcher: Watcher): void {
  const extras = extrasOf(task);
  // A first push would make room for sixteen more.
  if (extras._watchers) extras._watchers.push(watcher);
  else extras._watchers = [watcher];
}

export const isWatchedBy = (task: Task, watcher: Watcher): boolean =>
  !!task._extras?._watchers?.includes(watcher);

/** Drops the watchers that `isStale` picks, though only now and then, so that this stays cheap. */
export function pruneWatchers(
  { _extras: extras }: Task,
  isStale: (watcher: Watcher) => boolean,
): void {
  const count = extras?._watchers?.length ?? 0;
  const isPowerOfTwo = count > 1 && !(count & (count - 1));
  if (isPowerOfTwo) extras!._watchers = extras!._watchers!.filter((watcher) => !isStale(watcher));
}
