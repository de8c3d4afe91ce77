import { brand } from './brand.js';

/** What a task rejects with once its `deadline` has passed. Unlike a cancel, it is a failure. */
export class TimeoutError extends Error {
  /** The runtime makes these itself. Make one to fail in the same way. */
  constructor(
    message = 'deadline exceeded',
    options?: {
      /** The error that led to this one. */
      cause?: unknown;
    },
  ) {
    super(message, options);
  }
}

// Not in a static block, which React Native's compiler refuses.
brand(TimeoutError, 'TimeoutError');
