/** The public API of the core: all that `flow/`, the adapters and the tools build on. */
export { CPromise } from './surface/cpromise.js';
export {
  CanceledError,
  E_REASON_CANCELED,
  E_REASON_DISPOSED,
  E_REASON_TIMEOUT,
  E_REASON_UNMOUNTED,
} from './errors/canceled-error.js';
export { TimeoutError } from './errors/timeout-error.js';
export { reportStray as reportStrayError } from './kernel/stray.js';
export { abortable } from './surface/abortable.js';
export { backoff } from './features/backoff.js';
export {
  AbortController,
  AbortController as AbortControllerEx,
  promisify,
} from './surface/aliases.js';
export {
  ATOMIC_TYPE_AWAIT,
  ATOMIC_TYPE_DETACHED,
  ATOMIC_TYPE_DISABLED,
} from './surface/atomic-types.js';

export type {
  AbortableOptions,
  AtomicType,
  BackoffOptions,
  DeadlineOptions,
  GroupOptions,
  PromisifyOptions,
  RetryOptions,
  RunOptions,
  TaskOptions,
} from './types/options.js';
export type { TaskBody, TaskFunction, TaskSnapshot, TaskState } from './types/task.js';
export type { CPromiseConstructor } from './types/statics.js';
