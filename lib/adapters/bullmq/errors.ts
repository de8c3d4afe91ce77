import { CanceledError } from '../../index.js';

/** The codes of cancellations. */
export const { E_LEASE_EXPIRED, E_LOCK_LOST, E_QUEUE_CLOSED, E_WORKER_CLOSED } =
  CanceledError.registerErrors({
    E_LEASE_EXPIRED: 'lease expired',
    E_LOCK_LOST: 'lock lost',
    E_QUEUE_CLOSED: 'queue closed',
    E_WORKER_CLOSED: { message: 'worker closed', priority: Infinity, forced: true },
  });

// The codes of real failures.
export const E_CLEANUP_UNCONFIRMED = 'E_CLEANUP_UNCONFIRMED';
export const E_JOB_MISSING = 'E_JOB_MISSING';
export const E_NEWER_FORMAT = 'E_NEWER_FORMAT';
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
