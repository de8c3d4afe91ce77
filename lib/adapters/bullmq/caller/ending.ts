/** What a caller makes of the way a job ended. */
import { CanceledError, reportStrayError } from '../../../index.js';
import { E_CLEANUP_UNCONFIRMED, E_JOB_MISSING, jobError } from '../errors.js';
import { fromFailure, guessFailure } from '../format/failure.js';
import type { Failure } from '../format/failure.js';
import { STOPPED_PREFIX, fromStop } from '../format/record.js';
import { isStoppedReason } from '../redis/store.js';
import type { CallerView } from '../redis/store.js';

export type Ending =
  /** `isAfterStop`: the body had been given a request to stop, and this is its answer. */
  | { kind: 'value'; value: unknown; isAfterStop?: boolean | undefined }
  | { kind: 'failure'; error: unknown; isAfterStop?: boolean | undefined }
  /** It was canceled, by this caller or another, and nothing of it runs. */
  | { kind: 'stopped'; error?: CanceledError }
  /** It was canceled, and its body may not have ended. */
  | { kind: 'unconfirmed'; why: string; error?: CanceledError | undefined }
  | { kind: 'missing' };

export function stoppedEnding(view: CallerView, reason = ''): Ending {
  const error = view.stop
    ? fromStop(JSON.parse(view.stop))
    : new CanceledError(reason.slice(STOPPED_PREFIX.length));
  return view.isOrphan && !view.isStopped
    ? { kind: 'unconfirmed', why: 'its worker lost the job before it had stopped', error }
    : { kind: 'stopped', error };
}

/** For a job that has finished or is gone. */
export function endingOf(view: CallerView): Ending {
  const { state, outcome = '', isStopped: isAfterStop } = view;
  if (state === 'completed') {
    return { kind: 'value', value: JSON.parse(outcome || 'null'), isAfterStop };
  }
  if (state === 'gone') return view.stop ? stoppedEnding(view) : { kind: 'missing' };

  const stored: Failure | undefined = view.failure && JSON.parse(view.failure);
  // Through a Buffer, since that is what Redis did to any broken character in the reason.
  if (stored && Buffer.from(stored.message).toString() === outcome) {
    return { kind: 'failure', error: fromFailure(stored), isAfterStop };
  }
  // A job that stalls too often while it is being stopped fails with BullMQ's reason for that.
  if (isStoppedReason(outcome) || (view.stop && view.isOrphan)) return stoppedEnding(view, outcome);
  return { kind: 'failure', error: fromFailure(guessFailure(outcome, view.stacktrace)) };
}

/** Returns or throws the task's outcome. `request` is the last cancel or halt that it was given. */
export function conclude(jobId: string, ending: Ending, request?: CanceledError): unknown {
  switch (ending.kind) {
    case 'value':
      if (request && !ending.isAfterStop) throw request;
      return ending.value;
    case 'failure':
      if (!request || ending.isAfterStop) throw ending.error;
      // As among local tasks, the cancel wins a tie and the failure is not lost.
      if (!CanceledError.isCanceledError(ending.error)) reportStrayError(ending.error);
      throw request;
    case 'stopped':
      throw request ?? ending.error;
    case 'unconfirmed':
      throw jobError(
        E_CLEANUP_UNCONFIRMED,
        jobId,
        `Job ${jobId} was canceled, but its cleanup is unconfirmed: ${ending.why}`,
        { cause: request ?? ending.error },
      );
    case 'missing':
      throw (
        request ??
        jobError(E_JOB_MISSING, jobId, `Job ${jobId} has been removed, or was never added`)
      );
  }
}
