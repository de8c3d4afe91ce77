import { NativePromise } from '../../support/native-promise.js';
import { CanceledError, claim, isCanceled } from '../errors/canceled-error.js';
import { dropOwnFrames } from './async-stack.js';
import { edgesTo } from './edges.js';
import { emit, emitCancel } from './events.js';
import { guard, reportStray } from './stray.js';
import { Flag, Phase, Rank, extrasOf } from './task.js';
import type { Extras, Outcome, Request, Task } from './task.js';
import { hold, park } from './wait.js';

/** A failure is a rejection with anything but a `CanceledError`. */
export const isFailure = (rejected: boolean, outcome: unknown): boolean =>
  rejected && !isCanceled(outcome);

export const hasFailed = (task: Task): boolean =>
  isFailure(task._phase === Phase.Rejected, task._outcome);

/** Hands over the request that the task's code is about to see, if there is one. */
export function takeRequest({ _extras: extras }: Task): Request | undefined {
  const request = extras?._request;
  if (request) extras._request = undefined;
  return request;
}

/** The errors that each task has reported as stray, since one failure can reach it by two ways. */
const strays = new WeakMap<Task, Set<unknown>>();

/** Keeps an outcome for a pending task, if it outranks the one so far. A second failure is stray. */
export function record(task: Task, rejected: boolean, outcome: unknown): void {
  const extras = extrasOf(task);
  const rank = !rejected ? Rank.Value : isCanceled(outcome) ? Rank.Cancellation : Rank.Failure;
  if (rank > extras._rank) {
    extras._rank = rank;
    task._outcome = outcome;
  } else if (rank === Rank.Failure && outcome !== task._outcome) {
    const reported = strays.get(task) ?? new Set();
    if (reported.has(outcome)) return;
    strays.set(task, reported.add(outcome));
    reportStray(outcome);
  }
}

/** The error for a stop that the runtime makes by itself, because of `cause` if that is given. */
export function canceledBy(task: Task, cause: unknown): CanceledError {
  const error = new CanceledError();
  if (cause !== undefined) error.cause = cause;
  claim(error, task);
  return error;
}

/** Aborts the signal of a task that has extras. */
export function abortSignal(task: Task, error: CanceledError): void {
  const extras = task._extras!;
  extras._announced = error;
  if (extras._rank === Rank.Failure) task._flags |= Flag.AbortedForFailure;
  // Cloudflare Workers throw if one HTTP request uses the signal of another.
  if (extras._controller) guard(() => extras._controller!.abort(error));
}

/** The task's own code has ended with this outcome. */
export function finish(task: Task, rejected: boolean, outcome: unknown): void {
  if (task._flags & (Flag.Finally | Flag.Delay)) {
    if (task._flags & Flag.Delay) task._timer._stop();
    else {
      const kept = task._kept;
      if (!rejected || (isCanceled(outcome) && isFailure(...kept))) [rejected, outcome] = kept;
    }
    task._flags &= ~(Flag.Finally | Flag.Delay);
  }
  if (!task._extras && !(task._flags & Flag.Paused)) return settle(task, rejected, outcome);

  const extras = extrasOf(task);
  const wasOpen = task._phase === Phase.Open;
  const request = takeRequest(task);
  task._phase = Phase.Closing;
  task._wakeup = undefined;
  record(task, rejected, outcome);
  if (request) record(task, true, request._error);
  // An open task ends during a call of `resolve` or `cancel`. Its cleanup must not run inside that call.
  if (!wasOpen || !extras._cleanUp) return close(task, false, undefined);
  park(task);
  task._notify();
}

/** Takes a Closing task one step on. The outcome is that of a deferred function that has just ended. */
export function close(task: Task, rejected: boolean, outcome: unknown): void {
  const extras = task._extras!;
  if (rejected) {
    task._flags |= Flag.Unclean;
    record(task, true, outcome);
  }
  // A failure stops the foreign work that was left behind. That comes first, as cleanup may wait for it.
  const foreign = task._flags & (Flag.LeftForeign | Flag.AbortedForFailure);
  if (foreign === Flag.LeftForeign && extras._rank === Rank.Failure) {
    abortSignal(task, canceledBy(task, task._outcome));
  }
  if (task._flags & Flag.Paused) return hold(task);
  if (extras._cleanUp?.(task)) return;

  if (extras._verdict && extras._rank < Rank.Failure) extras._verdict();
  else settle(task, ...outcomeSoFar(task));
}

/** How a Closing task would settle now, unless it has a `_verdict` and no failure. */
export function outcomeSoFar(task: Task): Outcome {
  const { _rank: rank, _haltError: haltError, _held: held } = task._extras!;
  const error = rank < Rank.Failure && (haltError ?? (rank < Rank.Cancellation && held?._error));
  return error ? [true, error] : [rank > Rank.Value, task._outcome];
}

function settle(task: Task, rejected: boolean, outcome: unknown): void {
  const extras = task._extras;
  const canceled = rejected && isCanceled(outcome);
  task._phase = rejected ? Phase.Rejected : Phase.Fulfilled;
  task._outcome = outcome;
  task._work = task._fallback = task._wakeup = task._receiver = undefined;
  if (canceled) {
    task._flags |= Flag.Canceled;
    claim(outcome, task);
  } else if (rejected) {
    dropOwnFrames(outcome);
    if (task._flags & Flag.Canceled) task._flags |= Flag.Unclean;
    // A native rejected promise has the host report the failure as unhandled.
    if (!task._consumers && !(task._flags & Flag.Owned)) {
      task._work = NativePromise.reject(outcome);
    }
  }

  extras?._observer?._settled();
  // Consumers are woken first, so a consumer that a 'done' listener adds goes on after them.
  const consumers = task._consumers;
  if (consumers instanceof Set) for (const edge of edgesTo(task)) edge._notify();
  else consumers?._notify();
  if (extras) release(task, extras, canceled ? outcome : undefined);
}

/** This may throw: Cloudflare Workers can refuse one HTTP request the use of another's signal. */
function endSignal(extras: Extras, error: CanceledError): void {
  if (error !== extras._announced) extras._controller!.abort(error);
  // The error has aborted a signal already. A fresh one that cleanup has taken is left unaborted.
  else if (!extras._controller!.signal.aborted) extras._controller = undefined;
}

/** Stops the timers of a task that has settled, tells its listeners, and lets go of them. */
function release(task: Task, extras: Extras, error: CanceledError | undefined): void {
  extras._timeout?._stop();
  extras._deadline?._stop();
  extras._undo?.forEach(guard);
  if (error) {
    if (extras._controller) guard(() => endSignal(extras, error));
    emitCancel(task, error);
  }
  if (extras._listeners) emit(task, 'done', [task._outcome, task._phase === Phase.Rejected]);
  extras._listeners = extras._undo = extras._verdict = extras._held = undefined;
  extras._owner = extras._deadline = undefined;
}
