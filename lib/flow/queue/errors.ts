/** A real failure, unlike an overflow: it is a mistake in the program, which must not go unseen. */
export const deadlockError = (message: string): Error =>
  Object.assign(new Error(message), { code: 'E_DEADLOCK' });
