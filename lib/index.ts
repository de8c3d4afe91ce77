import { CPromise } from './surface/cpromise.js';

export { CPromise, CPromise as default };
export {
  CanceledError,
  E_REASON_CANCELED,
  E_REASON_DISPOSED,
  E_REASON_TIMEOUT,
  E_REASON_UNMOUNTED,
} from './canceled-error.js';
export { backoff } from './features/backoff.js';
export {
  AbortController,
  AbortController as AbortControllerEx,
  promisify,
} from './surface/aliases.js';
export { ATOMIC_TYPE_AWAIT, ATOMIC_TYPE_DETACHED, ATOMIC_TYPE_DISABLED } from './atomic-types.js';
export { E_REASON_QUEUE_OVERFLOW, E_REASON_RESTART } from './runner/codes.js';
export { createRunner } from './runner/create-runner.js';

export type {
  AtomicType,
  BackoffOptions,
  GroupOptions,
  PromisifyOptions,
  RetryOptions,
  RunOptions,
  TaskOptions,
} from './types/options.js';
export type { TaskBody, TaskFunction, TaskSnapshot, TaskState } from './types/task.js';
export type { CPromiseConstructor } from './types/statics.js';
export type {
  DebounceOptions,
  Runner,
  RunnerOptions,
  RunnerPolicy,
  RunnerState,
} from './runner/types.js';
