/** Task trees as data. */
import { peek } from '../../core/hooks/peek.js';
import { CPromise } from '../../core/index.js';
import type { TaskSnapshot } from '../../core/index.js';
import { refuse } from '../../support/check.js';
import { isRecording, nameOf, pendingTasks, recordOf } from './registry.js';
import type { LiveTask } from './types.js';

/** What `inspect` says of the task and of each task below it. */
function snapshotsBelow(root: CPromise): Map<CPromise, TaskSnapshot> {
  const order = peek(root).tree;
  const ranks = new Map(order.map((task, index) => [task, index]));
  const snapshots = new Map([[root, root.inspect()]]);
  for (const task of order.reverse()) {
    // A snapshot leaves out the wait that closes a circle, which is one on a task that ranks higher.
    peek(task)
      .below.filter((child) => ranks.get(child)! < ranks.get(task)!)
      .forEach((child, index) => snapshots.set(child, snapshots.get(task)!.children[index]));
  }
  return snapshots;
}

/** `nodes` has the tasks that are described already, so that shared work is one object. */
function describeTree(root: CPromise, nodes: Map<CPromise, LiveTask>): LiveTask {
  const snapshots = snapshotsBelow(root);
  for (const task of peek(root).tree) {
    if (nodes.has(task)) continue;
    const record = recordOf(task);
    const below = peek(task).below;
    const children = below.flatMap((child) => nodes.get(child) ?? []);
    nodes.set(task, {
      ...snapshots.get(task)!,
      label: nameOf(task),
      isBody: peek(task).kind === 'body',
      age: record ? Math.max(0, Math.round(performance.now() - record.startTime)) : null,
      startedAt: record?.startedAt ?? null,
      timeoutSetAt: record?.timeoutSetAt ?? null,
      deadlineSetAt: record?.deadlineSetAt ?? null,
      waitsOn:
        children.length < below.length ? 'circle' : peek(task).waitsOnPromise ? 'promise' : null,
      children,
    });
  }
  return nodes.get(root)!;
}

/** As `task.inspect()`, with the places. It works on a task that has settled too. */
export function inspectTask(task: CPromise<unknown>): LiveTask {
  if (!(task instanceof CPromise))
    refuse('inspectTask: task', task, 'a task of this copy of coscope');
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
  const covered = new Set(tasks.flatMap((task) => peek(task).below));
  const nodes = new Map<CPromise, LiveTask>();
  const trees = tasks.filter((task) => !covered.has(task)).map((root) => describeTree(root, nodes));
  // Tasks that wait on each other in a circle have no root.
  for (const task of tasks) if (!nodes.has(task)) trees.push(describeTree(task, nodes));
  return trees;
}
