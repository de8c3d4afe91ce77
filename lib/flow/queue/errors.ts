/** The `code` of the error for a queued run that can never start, as all running ones wait on it. */
export const E_DEADLOCK = 'E_DEADLOCK';

/** No `CanceledError`: nobody has asked for the work to stop, so it must not pass in silence. */
export const deadlockError = (message: string): Error =>
  Object.assign(new Error(message), { code: E_DEADLOCK });
