// coscope keeps no list of the running tasks, so the demos name those that the tree should show.
import type { CPromise } from 'coscope';
import { useSyncExternalStore } from 'react';

interface ShownTask {
  id: number;
  task: CPromise;
}

const ENDED_KEPT = 3;

const listeners = new Set<() => void>();
let shown: ShownTask[] = [];
let lastId = 0;

/** Puts `task` at the top of the tree. The last few that have ended stay, to show how they did. */
export function showInTree(task: CPromise): void {
  const forgotten = shown.filter((entry) => !entry.task.isPending).slice(ENDED_KEPT);
  shown = [{ id: ++lastId, task }, ...shown.filter((entry) => !forgotten.includes(entry))];
  listeners.forEach((listener) => listener());
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export const useShownTasks = (): ShownTask[] => useSyncExternalStore(subscribe, () => shown);
