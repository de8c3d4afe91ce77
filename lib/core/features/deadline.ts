/** `task.deadline`: a time limit that the task cannot replace, swallow or end unseen. */
import { DURATION, check, checkOptions } from '../../support/check.js';
import { E_REASON_TIMEOUT } from '../errors/canceled-error.js';
import { TimeoutError } from '../errors/timeout-error.js';
import { addWaiter, explainLimit } from '../kernel/async-stack.js';
import { Note, monitor } from '../kernel/monitor.js';
import { From, createRequest, sendForFailure } from '../kernel/request.js';
import { outcomeSoFar, record } from '../kernel/settle.js';
import { guard } from '../kernel/stray.js';
import { Phase, extrasOf, isSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { DeadlineOptions } from '../types/options.js';
import { defer } from './scope.js';
import { Timer } from './timer.js';

/** The grace period of each task whose deadline has yet to pass. */
const graces = new WeakMap<Task, number>();

/** Nothing is left to stop, and the task is going to reject for another reason. */
function hasBeenStopped(task: Task): boolean {
  const extras = task._extras!;
  return !!extras._haltError || (task._phase === Phase.Closing && outcomeSoFar(task)[0]);
}

function expire(task: Task): void {
  const grace = graces.get(task)!;
  graces.delete(task);
  if (hasBeenStopped(task)) return;
  const extras = task._extras!;
  const ms = extras._deadline!._total;
  const error = new TimeoutError();
  for (const waiter of explainLimit(error, task, ms).reverse()) addWaiter(waiter, error);

  function stop(halts: boolean): void {
    const request = createRequest(task, E_REASON_TIMEOUT, halts);
    explainLimit(request._error, task, ms, error);
    sendForFailure(task, request, From.Inside);
  }

  function endGrace(): void {
    if (hasBeenStopped(task)) return;
    record(task, true, error);
    stop(true);
  }

  // Recorded before the code hears of it, so that nothing it does can replace the error. But an
  // earlier cancel that is on its way up stays the outcome, unless the code recovers from it.
  if (!extras._request) record(task, true, error);
  else defer(task, () => outcomeSoFar(task)[0] || record(task, true, error));
  // A host may refuse another timer, and the cancel must be sent all the same.
  if (grace < Infinity) guard(() => (extras._deadline = new Timer(task, grace, endGrace)));
  stop(false);
}

export function setDeadline(task: Task, ms = Infinity, options?: DeadlineOptions): void {
  check('deadline', ms, DURATION);
  const { grace = 5000 } = checkOptions('deadline', options, { grace: DURATION });
  const earlier = task._extras?._deadline;
  if (isSettled(task) || ms === Infinity || (earlier && !graces.has(task))) return;

  // Neither the cancel nor the halt may come later than any call has asked for.
  const left = earlier?._timeLeft() ?? Infinity;
  graces.set(task, Math.min(left + (graces.get(task) ?? 0), ms + grace) - Math.min(left, ms));
  if (ms >= left) return;
  earlier?._stop();
  extrasOf(task)._deadline = new Timer(task, ms, expire);
  monitor?.(Note.Deadline, task, ms);
}
