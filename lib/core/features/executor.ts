/** Tasks that someone settles by hand. */
import { isCanceled } from '../errors/canceled-error.js';
import { adopt } from '../kernel/driver.js';
import { From, createHalt, createRequest, fail, send } from '../kernel/request.js';
import { finish } from '../kernel/settle.js';
import { Flag, Phase, Rank, Task, extrasOf } from '../kernel/task.js';
import type { Label } from '../kernel/task.js';

export const open = (label?: Label): Task => new Task(Phase.Open, 0, label);

/** Whether it can still be settled by hand. Once a request has reached it, not even `onCancel` can. */
export const isOpen = (task: Task): boolean =>
  task._phase === Phase.Open && !(task._flags & Flag.Resolved) && !task._extras?._request;

export function resolve(task: Task, value: unknown): void {
  if (!isOpen(task)) return;
  // A delay that is resolved early has no more use for its timer.
  if (task._flags & Flag.Delay) task._timer._stop();
  task._flags = (task._flags & ~Flag.Delay) | Flag.Resolved;
  adopt(task, value);
}

export function reject(task: Task, reason: unknown): void {
  if (isOpen(task)) finish(task, true, reason);
}

/** `task.resolve` and `task.reject`. Work that the task is doing is halted first. */
export function settleFromOutside(task: Task, rejected: boolean, outcome: unknown): void {
  if (task._phase === Phase.Open) return (rejected ? reject : resolve)(task, outcome);
  if (task._flags & Flag.Resolved || task._phase >= Phase.Closing) return;
  const extras = extrasOf(task);
  if (extras._haltError || extras._held) return;

  const from = task._flags & Flag.Detached ? From.Inside : From.Outside;
  if (!rejected) {
    extras._verdict = () => {
      extras._verdict = extras._haltError = extras._held = undefined;
      extras._rank = Rank.None;
      task._flags = (task._flags & ~(Flag.Canceled | Flag.Body)) | Flag.Resolved;
      adopt(task, outcome);
    };
    send(task, createHalt(task), from);
  } else if (isCanceled(outcome)) send(task, createRequest(task, outcome, true), from);
  else fail(task, outcome, from);
}
