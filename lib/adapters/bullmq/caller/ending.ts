/** What a caller makes of the way a job ended. */
import { reportUnlessCanceled } from '../../../core/hooks/errors.js';
import { CanceledError, reportStrayError } from '../../../index.js';
import { E_CLEANUP_UNCONFIRMED, E_JOB_MISSING, jobError } from '../errors.js';
import { fromFailure, guessFailure } from '../format/failure.js';
import type { Failure } from '../format/failure.js';
import { STOPPED_PREFIX, fromStop } from '../format/record.js';
import { isStoppedReason } from '../redis/store.js';
import type { CallerView } from '../redis/store.js';

export type Ending =
  /** `isAfterStop`: the body had been canceled or halted, and this is its answer. */
  | { kind: 'value'; value: unknown; isAfterStop?: boolean | undefined }
  | { kind: 'failure'; error: unknown; isAfterStop?: boolean | undefined }
  /** It was canceled, by this caller or another, and nothing of it runs. */
  | { kind: 'stopped'; error?: CanceledError }
  /** It was canceled, and its body may not have ended. */
  | { kind: 'unconfirmed'; why: string; error?: CanceledError | undefined }
  | { kind: 'missing' };

/** Whether a body still runs: the job's own, or one below it in a flow that has been canceled. */
export const isBusy = ({ state, descendants = [] }: CallerView): boolean =>
  state === 'active' || descendants.some(isBusy);

const isLost = ({ isOrphan, isStopped }: CallerView): boolean => !!isOrphan && !isStopped;

/** For a job that has been canceled and is not busy. It answers for its descendants' cleanup too. */
export function stoppedEnding(view: CallerView, reason = ''): Ending {
  const [failure, ...others] = failuresBelow(view);
  for (const other of others) reportStrayError(other);
  if (failure) return { kind: 'failure', error: failure, isAfterStop: true };

  const error = view.stop
    ? fromStop(JSON.parse(view.stop))
    : new CanceledError(reason.slice(STOPPED_PREFIX.length));
  if (isLost(view)) {
    return { kind: 'unconfirmed', why: 'its worker lost the job before it had stopped', error };
  }
  return view.descendants?.some(isLost)
    ? { kind: 'unconfirmed', why: 'a worker lost a child before that had stopped', error }
    : { kind: 'stopped', error };
}

const failuresBelow = ({ descendants = [] }: CallerView): Error[] =>
  descendants.flatMap(({ isStopped, failure }) =>
    isStopped && failure ? fromFailure(JSON.parse(failure)) : [],
  );

/**
 * Whether a job that has failed was canceled. BullMQ puts a reason of its own in place of ours if
 * the job stalls too often while it is being stopped, or if a canceled child fails its parent.
 */
export const hasFailedByStop = ({ outcome = '', ...view }: CallerView): boolean =>
  isStoppedReason(outcome) || (!!view.stop && !!(view.isOrphan || view.hasChildren));

/** For a job that has finished or is gone. */
export function endingOf(view: CallerView): Ending {
  const { state, outcome = '', isStopped: isAfterStop } = view;
  if (state === 'completed') {
    return { kind: 'value', value: JSON.parse(outcome || 'null'), isAfterStop };
  }
  if (state === 'gone') return view.stop ? stoppedEnding(view) : { kind: 'missing' };

  const stored: Failure | undefined = view.failure && JSON.parse(view.failure);
  // The stored failure may be that of an earlier attempt, so it must match BullMQ's reason. That has
  // been through UTF-8, which replaces a broken character.
  if (stored && Buffer.from(stored.message).toString() === outcome) {
    for (const other of failuresBelow(view)) reportStrayError(other);
    return { kind: 'failure', error: fromFailure(stored), isAfterStop };
  }
  if (hasFailedByStop(view)) return stoppedEnding(view, outcome);
  return { kind: 'failure', error: fromFailure(guessFailure(outcome, view.stacktrace)) };
}

/** Returns or throws the task's outcome. `stop` is the last cancel or halt that it was given. */
export function conclude(jobId: string, ending: Ending, stop?: CanceledError): unknown {
  switch (ending.kind) {
    case 'value':
      if (stop && !ending.isAfterStop) throw stop;
      return ending.value;
    case 'failure':
      if (!stop || ending.isAfterStop) throw ending.error;
      // As among local tasks, the cancel wins a tie and the failure is not lost.
      reportUnlessCanceled(ending.error);
      throw stop;
    case 'stopped':
      throw stop ?? ending.error;
    case 'unconfirmed':
      throw jobError(
        E_CLEANUP_UNCONFIRMED,
        jobId,
        `Job ${jobId} was canceled, but its cleanup is unconfirmed: ${ending.why}`,
        { cause: stop ?? ending.error },
      );
    case 'missing':
      throw (
        stop ?? jobError(E_JOB_MISSING, jobId, `Job ${jobId} has been removed, or was never added`)
      );
  }
}
