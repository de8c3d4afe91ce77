/** `task.deadline`: a time limit that the task cannot replace, swallow or end unseen. */
import { DURATION, check, checkOptions } from '../../support/check.js';
import { linesOf, placeIn } from '../../support/frames.js';
import { E_REASON_TIMEOUT } from '../errors/canceled-error.js';
import { TimeoutError } from '../errors/timeout-error.js';
import { addFrame, addWaiter, explainLimit } from '../kernel/async-stack.js';
import { driver } from '../kernel/driver.js';
import { Note, monitor } from '../kernel/monitor.js';
import { originHere } from '../kernel/origin.js';
import type { Labelled } from '../kernel/origin.js';
import { From, createRequest, noteStop, sendForFailure } from '../kernel/request.js';
import { outcomeSoFar, record } from '../kernel/settle.js';
import { guard } from '../kernel/stray.js';
import { Phase, extrasOf, isSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { DeadlineOptions } from '../types/options.js';
import { defer } from './scope.js';
import { Timer } from './timer.js';

/** The clock of a deadline that has yet to pass. The clock of its grace period is a plain Timer. */
interface DeadlineTimer extends Timer {
  _grace?: number | undefined;
  /** The call of `deadline`, if it may be the only place that the error can show. */
  _call?: Labelled;
}

/** Whether the task is halted or is about to reject anyway, so that a deadline has nothing to stop. */
function hasBeenStopped(task: Task): boolean {
  const extras = task._extras!;
  return !!extras._haltError || (task._phase === Phase.Closing && outcomeSoFar(task)[0]);
}

function expire(task: Task): void {
  const extras = task._extras!;
  const timer = extras._deadline as DeadlineTimer;
  const { _total: ms, _call: call } = timer;
  const grace = timer._grace!;
  timer._grace = undefined;
  if (hasBeenStopped(task)) return;
  const error = new TimeoutError();
  const path = explainLimit(error, task, ms).reverse();
  for (const waiter of path) addWaiter(waiter, error);
  if (call && !linesOf(error).some(placeIn)) addFrame(call, error);
  noteStop(extras, error);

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

  // The error is recorded before the task's code gets the cancel, so that the code cannot replace it.
  // But if an earlier cancel is under way, that stays the outcome, unless the code recovers from it.
  if (!extras._request) record(task, true, error);
  else defer(task, () => outcomeSoFar(task)[0] || record(task, true, error));
  // A host may refuse another timer, and the cancel must be sent all the same.
  if (grace < Infinity) guard(() => (extras._deadline = new Timer(task, grace, endGrace)));
  stop(false);
}

export function setDeadline(task: Task, ms = Infinity, options?: DeadlineOptions): void {
  check('deadline', ms, DURATION);
  const { grace = 5000 } = checkOptions('deadline', options, { grace: DURATION });
  const earlier = task._extras?._deadline as DeadlineTimer | undefined;
  if (isSettled(task) || ms === Infinity || (earlier && earlier._grace === undefined)) return;

  // The cancel comes at the earlier of the two deadlines, and the halt when the first grace period ends.
  const left = earlier?._timeLeft() ?? Infinity;
  const shortest = Math.min(left + (earlier?._grace ?? 0), ms + grace) - Math.min(left, ms);
  if (ms >= left) return void (earlier!._grace = shortest);
  earlier?._stop();
  const timer: DeadlineTimer = (extrasOf(task)._deadline = new Timer(task, ms, expire));
  timer._grace = shortest;
  // A capture takes microseconds, so it is spared where a body will give the error a place.
  if (!driver._current && typeof task._label === 'string') {
    timer._call = { _label: originHere('', task.deadline) };
  }
  monitor?.(Note.Deadline, task, ms);
}
