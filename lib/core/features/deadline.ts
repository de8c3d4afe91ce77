/** `task.deadline`: a time limit that the task cannot replace, swallow or end unseen. */
import { addWaiter, explainLimit } from '../kernel/async-stack.js';
import { Note, monitor } from '../kernel/monitor.js';
import { DURATION, check, checkOptions } from '../../support/check.js';
import { E_REASON_TIMEOUT } from '../errors/canceled-error.js';
import { TimeoutError } from '../errors/timeout-error.js';
import { From, createRequest, sendForFailure } from '../kernel/request.js';
import { record } from '../kernel/settle.js';
import { Rank, extrasOf, isSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { DeadlineOptions } from '../types/options.js';
import { Timer } from './timer.js';

/** Tasks whose deadline has passed, so that their clock counts the grace period. */
const overdue = new WeakSet<Task>();

export function setDeadline(task: Task, ms = Infinity, options?: DeadlineOptions): void {
  check('deadline', ms, DURATION);
  const { grace = 5000 } = checkOptions('deadline', options, { grace: DURATION });
  const extras = extrasOf(task);
  if (isSettled(task) || overdue.has(task) || ms >= (extras._deadline?._timeLeft() ?? Infinity))
    return;

  function stop(halts: boolean): void {
    const request = createRequest(task, E_REASON_TIMEOUT, halts);
    explainLimit(request._error, task, ms);
    sendForFailure(task, request, From.Inside);
  }

  function expire(): void {
    overdue.add(task);
    if (extras._rank < Rank.Failure) {
      const error = new TimeoutError();
      for (const waiter of explainLimit(error, task, ms).reverse()) addWaiter(waiter, error);
      // Recorded before the body hears of it, so nothing that the body does can replace it.
      record(task, true, error);
    }
    if (grace < Infinity) extras._deadline = new Timer(task, grace, () => stop(true));
    stop(false);
  }

  extras._deadline?._stop();
  extras._deadline = new Timer(task, ms, expire);
  monitor?.(Note.Deadline, task, ms);
}
