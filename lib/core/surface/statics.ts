/** The statics of `CPromise`. None uses `this`, so all work when destructured. */
import { FUNCTION, check } from '../../support/check.js';
import { checkRunnable } from '../../support/functions.js';
import {
  CanceledError,
  E_REASON_CANCELED,
  E_REASON_DISPOSED,
  E_REASON_TIMEOUT,
  E_REASON_UNMOUNTED,
} from '../errors/canceled-error.js';
import { checkpoint } from '../features/checkpoint.js';
import { callAsTask, rejectedTask, resolveValue } from '../features/coerce.js';
import { combine } from '../features/combinators.js';
import { open, reject, resolve } from '../features/executor.js';
import { Mode } from '../features/group.js';
import { isPromisifiedFn, promisify, run } from '../features/promisify.js';
import { retry } from '../features/retry.js';
import { delay } from '../features/time.js';
import { waitFor } from '../features/wait-for.js';
import { driver } from '../kernel/driver.js';
import { labelOf } from '../kernel/origin.js';
import { isAnyTask } from '../kernel/other-copy.js';
import { setStrayHandler } from '../kernel/stray.js';
import type { StrayHandler } from '../kernel/stray.js';
import type { Task } from '../kernel/task.js';
import type { GroupOptions, RaceOptions } from '../types/options.js';
import type { CPromiseConstructor } from '../types/statics.js';
import { ATOMIC_TYPE_AWAIT, ATOMIC_TYPE_DETACHED, ATOMIC_TYPE_DISABLED } from './atomic-types.js';

function attempt(given: unknown, ...args: unknown[]): Task {
  try {
    const fn = checkRunnable('try: fn', given);
    return callAsTask(fn, args, labelOf(fn, attempt));
  } catch (error) {
    return rejectedTask(error);
  }
}

/** Any other second argument is ignored, such as the index that `array.map` passes. */
const firstOf = (mode: Mode) => (input: unknown, options?: RaceOptions) =>
  combine(mode, input, { signal: options?.signal });

/** The compiler holds each member to the public interface. */
type Statics = Omit<CPromiseConstructor, 'prototype' | 'CPromise'>;

export const createStatics = (): Statics => ({
  get current() {
    return driver._current;
  },
  promisify,
  isPromisifiedFn,
  run,
  try: attempt,
  resolve: resolveValue,
  reject: rejectedTask,
  withResolvers() {
    const task = open();
    return {
      promise: task,
      resolve: (value: unknown) => resolve(task, value),
      reject: (reason: unknown) => reject(task, reason),
    };
  },
  all: (input: unknown, options?: GroupOptions) => combine(Mode.All, input, options),
  allSettled: (input: unknown, options?: GroupOptions) => combine(Mode.AllSettled, input, options),
  race: firstOf(Mode.Race),
  any: firstOf(Mode.Any),
  delay,
  checkpoint,
  retry,
  waitFor,
  onStrayError: (handler?: StrayHandler | null) =>
    setStrayHandler(
      handler == null ? undefined : check('onStrayError: handler', handler, FUNCTION),
    ),
  isCPromise: isAnyTask,
  isCanceledError: CanceledError.isCanceledError,
  CanceledError,
  AbortController,
  AbortControllerEx: AbortController,
  E_REASON_CANCELED,
  E_REASON_TIMEOUT,
  E_REASON_DISPOSED,
  E_REASON_UNMOUNTED,
  ATOMIC_TYPE_DISABLED,
  ATOMIC_TYPE_DETACHED,
  ATOMIC_TYPE_AWAIT,
});
