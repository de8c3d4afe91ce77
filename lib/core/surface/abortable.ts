import { FUNCTION, check, checkOptions, refuse } from '../../support/check.js';
import { isGenerator } from '../../support/functions.js';
import { NativePromise } from '../../support/native-promise.js';
import { isAnswerToAbort } from '../errors/aborts.js';
import { guard } from '../kernel/stray.js';
import type { AbortableOptions } from '../types/options.js';
import { CPromise } from './cpromise.js';

const PROMISE = 'a promise (a body needs no abortable: yield it)';

/**
 * Runs foreign work that takes a signal, as a task. After a cancel or halt it aborts the signal and
 * waits for the promise to settle, so the work has really stopped when the task has.
 *
 * A rejection that only answers the abort is dropped. Any other rejection fails the task.
 *
 * @example
 * ```ts
 * import { abortable } from 'coscope';
 *
 * const task = abortable((signal) => fetch('/report', { signal }));
 * task.cancel();
 * ```
 */
export function abortable<T>(
  fn: (signal: AbortSignal) => T | PromiseLike<T>,
  options?: AbortableOptions,
): CPromise<Awaited<T>> {
  check('abortable: fn', fn, FUNCTION);
  const { isAbort } = checkOptions('abortable', options, { isAbort: FUNCTION });
  return CPromise.run(function* abortable() {
    const { signal } = this;
    const work = fn(signal);
    if (isGenerator(work)) refuse('abortable: the result of fn', work, PROMISE);
    const promise = NativePromise.resolve(work);
    let value!: T;
    let failure: [unknown] | undefined;
    try {
      // The yielded promise never rejects, so a failure is thrown either below or in the cleanup, not twice.
      yield promise.then(
        (given) => void (value = given),
        (error: unknown) => void (failure = [error]),
      );
    } finally {
      if (signal.aborted) {
        this.defer(() =>
          promise.catch((error: unknown) => {
            if (!isAnswerToAbort(error) && !guard(() => isAbort?.(error as Error))) throw error;
          }),
        );
      }
    }
    if (failure) throw failure[0];
    return value;
  });
}
