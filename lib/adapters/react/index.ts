export {
  CanceledError,
  E_REASON_CANCELED,
  E_REASON_DISPOSED,
  E_REASON_QUEUE_OVERFLOW,
  E_REASON_RESTART,
  E_REASON_TIMEOUT,
  E_REASON_UNMOUNTED,
} from '../../index.js';
export { useAsync, useAsyncAbortable } from './use-async.js';
export { useAsyncCallback } from './use-async-callback.js';
export { useAsyncDeepState } from './use-async-deep-state.js';
export { useAsyncEffect, useAsyncLayoutEffect } from './use-async-effect.js';
export { useAsyncEffekt } from './use-async-effekt.js';
export { useAsyncMemo } from './use-async-memo.js';
export { useAsyncWatcher } from './use-async-watcher.js';
export { useDebounce, useDebouncedCallback, useThrottledCallback } from './use-debounce.js';
export { useDebouncedAsyncEffect } from './use-debounced-async-effect.js';

export type { AsyncState, AsyncStateStatus, UseAsyncOptions } from './async-request.js';
export type { CPromiseGenerator } from './cpromise-generator.js';
export type { TaskStates } from './handle.js';
export type { UseAsyncReturn } from './use-async.js';
export type { AsyncCallback, AsyncCallbackOptions } from './use-async-callback.js';
export type { DeepStateOptions, SetDeepState } from './use-async-deep-state.js';
export type { Watch } from './use-async-watcher.js';
export type { AsyncEffectOptions } from './effect.js';
export type { AsyncEffectHandle } from './use-async-effect.js';
export type { CallOptions, ControlFunctions, DebouncedState, Options } from './use-debounce.js';
