/** What `flow/` adds to the root entry. */
export { createLimiter } from './limiter/create-limiter.js';
export { E_DEADLOCK } from './queue/errors.js';
export { E_REASON_QUEUE_OVERFLOW, E_REASON_RESTART } from './runner/codes.js';
export { createRunner } from './runner/create-runner.js';

export type { Limiter, LimiterOptions, LimiterRunOptions } from './limiter/types.js';
export type {
  DebounceOptions,
  Runner,
  RunnerOptions,
  RunnerPolicy,
  RunnerState,
} from './runner/types.js';
