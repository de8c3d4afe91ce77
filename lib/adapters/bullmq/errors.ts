import { CanceledError } from '../../index.js';

const CANCELS = CanceledError.registerErrors({
  E_LEASE_EXPIRED: 'lease expired',
  E_LOCK_LOST: 'lock lost',
  E_QUEUE_CLOSED: 'queue closed',
  E_WORKER_CLOSED: { message: 'worker closed', priority: Infinity, forced: true },
});

/** The code of the cancel that a job gets when no caller has renewed its `lease`. */
export const E_LEASE_EXPIRED = CANCELS.E_LEASE_EXPIRED;
/** The code of the halt that a body gets when its worker has lost the job's lock. */
export const E_LOCK_LOST = CANCELS.E_LOCK_LOST;
/** The code of the `CanceledError` with which a task rejects when its queue closes. The job goes on. */
export const E_QUEUE_CLOSED = CANCELS.E_QUEUE_CLOSED;
/** The code of the forced cancel that a body gets when its worker closes. */
export const E_WORKER_CLOSED = CANCELS.E_WORKER_CLOSED;

/** The code of a failure: a job was canceled, and its body may not have ended. `cause` is the cancel. */
export const E_CLEANUP_UNCONFIRMED = 'E_CLEANUP_UNCONFIRMED';
/** The code of a failure: the job was removed by other means, or is not known to have been added. */
export const E_JOB_MISSING = 'E_JOB_MISSING';
/** The code of a failure: a later coscope has stored the job in a format that this one cannot read. */
export const E_NEWER_FORMAT = 'E_NEWER_FORMAT';
/** The code of a failure: the worker has no function of the job's name. The job is not tried again. */
export const E_UNKNOWN_JOB = 'E_UNKNOWN_JOB';

export const jobError = (
  code: string,
  jobId: string,
  message: string,
  options?: ErrorOptions,
): Error => Object.assign(new Error(message, options), { code, jobId });

export const newerFormatError = (jobId: string, version: number): Error =>
  jobError(
    E_NEWER_FORMAT,
    jobId,
    `Job ${jobId} is stored in format ${version}, which this coscope cannot read: upgrade it`,
  );
