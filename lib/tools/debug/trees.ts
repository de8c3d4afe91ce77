/** Task trees as data. */
import {
  allBelow,
  directlyBelow,
  isOwnTask,
  kindOfTask,
  snapshotsBelow,
  waitsOnPromise,
} from '../../core/hooks/debug.js';
import type { CPromise } from '../../core/index.js';
import { refuse } from '../../support/check.js';
import { isRecording, nameOf, pendingTasks, recordOf } from './registry.js';
import type { LiveTask } from './types.js';

/** `nodes` has the tasks that are described already, so that shared work is one object. */
function describeTree(root: CPromise, nodes: Map<CPromise, LiveTask>): LiveTask {
  const snapshots = snapshotsBelow(root);
  for (const task of allBelow(root)) {
    if (nodes.has(task)) continue;
    const record = recordOf(task);
    const below = directlyBelow(task);
    const children = below.flatMap((child) => nodes.get(child) ?? []);
    nodes.set(task, {
      ...snapshots.get(task)!,
      label: nameOf(task),
      isBody: kindOfTask(task) === 'body',
      age: record ? Math.max(0, Math.round(performance.now() - record.startTime)) : null,
      startedAt: record?.startedAt ?? null,
      timeoutSetAt: record?.timeoutSetAt ?? null,
      deadlineSetAt: record?.deadlineSetAt ?? null,
      waitsOn: children.length < below.length ? 'circle' : waitsOnPromise(task) ? 'promise' : null,
      children,
    });
  }
  return nodes.get(root)!;
}

/** As `task.inspect()`, with the places. It works on a task that has settled too. */
export function inspectTask(task: CPromise<unknown>): LiveTask {
  if (!isOwnTask(task)) refuse('inspectTask: task', task, 'a task of this copy of coscope');
  return describeTree(task, new Map());
}

/**
 * A tree for each pending task that no other waits on or owns. It throws while debugging is off.
 *
 * @example
 * ```ts
 * import { liveTasks } from 'coscope/debug';
 *
 * for (const { label, age, startedAt } of liveTasks()) console.log(label, age, startedAt);
 * ```
 */
export function liveTasks(): LiveTask[] {
  if (!isRecording()) {
    throw new Error(
      'liveTasks: debugging is off. Call enableDebug() first, or run node --import coscope/debug/register',
    );
  }
  const tasks = pendingTasks();
  const covered = new Set(tasks.flatMap(directlyBelow));
  const nodes = new Map<CPromise, LiveTask>();
  const trees = tasks.filter((task) => !covered.has(task)).map((root) => describeTree(root, nodes));
  // Tasks that wait on each other in a circle have no root.
  for (const task of tasks) if (!nodes.has(task)) trees.push(describeTree(task, nodes));
  return trees;
}
