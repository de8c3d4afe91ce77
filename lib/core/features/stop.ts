/** The public ways to stop a task, and the shields against them. */
import { check, oneOf } from '../../support/check.js';
import { NativePromise } from '../../support/native-promise.js';
import { tasksBelow, walk, withdrawReport } from '../kernel/edges.js';
import { From, createRequest, send } from '../kernel/request.js';
import { hasFailed } from '../kernel/settle.js';
import { Flag, Phase, Rank, extrasOf, isSettled, whenSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';

const SHIELDS = new Map<unknown, number>([
  [0, 0],
  [1, Flag.Detached],
  [2, Flag.Atomic],
  ['disabled', 0],
  ['detached', Flag.Detached],
  ['await', Flag.Atomic],
  [false, 0],
  [true, Flag.Atomic],
]);

export const ATOMIC_TYPE = /* @__PURE__ */ oneOf(...SHIELDS.keys());

export function setAtomic(task: Task, type: unknown = true): void {
  const shield = SHIELDS.get(check('atomic: type', type, ATOMIC_TYPE))!;
  const held = task._extras?._held;
  task._flags = (task._flags & ~(Flag.Detached | Flag.Atomic)) | shield;
  // When the shield is taken away, the request that it was holding back is delivered.
  if (!shield && held && task._phase < Phase.Closing) {
    task._extras!._held = undefined;
    send(task, held, From.Outside);
  }
}

export const cancel = (task: Task, reason: unknown, forced?: boolean): boolean =>
  !isSettled(task) && send(task, createRequest(task, reason, false, forced), From.Outside);

export function rethrowIfCanceled(task: Task, error: unknown): void {
  const extras = extrasOf(task);
  if (extras._stops?.includes(error)) throw error;
  const [request, substitute] = extras._missed ?? [];
  if (!request || substitute !== error) return;
  // The `catch` block is about to handle the error, and the cancel must not be lost with it.
  extras._missed = undefined;
  send(task, request, From.Inside);
}

/** The failures that `root` or a task below it has already met, and will end with after its cleanup. */
function earlierFailures(root: Task): unknown[] {
  const failures: unknown[] = [];
  for (const task of walk(root, tasksBelow)) {
    if (task._extras?._rank === Rank.Failure) failures.push(task._outcome);
    if (task._flags & Flag.Finally && task._phase !== Phase.Linked && task._kept[0]) {
      failures.push(task._kept[1]);
    }
  }
  return failures;
}

/** Makes the promise that `halt` returns. */
function whenStopped(task: Task): Promise<void> {
  const earlier = earlierFailures(task);
  // Only a failure of cleanup rejects the promise: not an earlier one, nor that of a detached task.
  const refuses = task._flags & Flag.Detached;
  const stopped = new NativePromise<void>((resolve, reject) =>
    whenSettled(task, () => {
      if (refuses || !hasFailed(task) || earlier.includes(task._outcome)) return resolve();
      reject(task._outcome);
      // The host must report the failure as unhandled only once: through this promise, in place of the
      // task's own report. If a consumer or owner takes the failure, it is not reported at all.
      withdrawReport(task);
      task._work = stopped;
      if (task._consumers || task._flags & (Flag.Owned | Flag.Handled)) withdrawReport(task);
    }),
  );
  if (!refuses) extrasOf(task)._stopped = stopped;
  return stopped;
}

export function halt(task: Task, reason: unknown): Promise<void> {
  if (isSettled(task)) return NativePromise.resolve();
  const stopped = task._extras?._stopped ?? whenStopped(task);
  send(task, createRequest(task, reason, true), From.Outside);
  return stopped;
}
