/** The public ways to stop a task, and the shields against them. */
import { withdrawReport } from '../kernel/edges.js';
import { From, createRequest, send } from '../kernel/request.js';
import { hasFailed } from '../kernel/settle.js';
import { Flag, Phase, Rank, extrasOf, isSettled, whenSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import { check, oneOf } from '../../support/check.js';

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
  // The end of an atomic section lets in what was waiting at its door.
  if (!shield && held && task._phase < Phase.Closing) {
    task._extras!._held = undefined;
    send(task, held, From.Outside);
  }
}

export const cancel = (task: Task, reason: unknown, forced?: boolean): boolean =>
  !isSettled(task) && send(task, createRequest(task, reason, false, forced), From.Outside);

export function halt(task: Task, reason: unknown): Promise<void> {
  if (isSettled(task)) return Promise.resolve();
  const extras = extrasOf(task);
  // A failure from before the halt, or of work that refuses it, is the task's own to report.
  const reports = extras._rank < Rank.Failure && !(task._flags & Flag.Detached);
  const stopped =
    extras._stopped ??
    new Promise<void>((resolve, reject) =>
      whenSettled(task, () => {
        if (!reports || !hasFailed(task)) return resolve();
        reject(task._outcome);
        // One report: this promise stands in for the task's, and a consumer or owner withdraws it.
        task._work = stopped;
        if (task._consumers || task._flags & (Flag.Owned | Flag.Handled)) withdrawReport(task);
      }),
    );
  if (reports) extras._stopped = stopped;
  send(task, createRequest(task, reason, true), From.Outside);
  return stopped;
}
