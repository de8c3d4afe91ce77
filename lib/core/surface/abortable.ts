import { FUNCTION, check } from '../../support/check.js';
import { NativePromise } from '../../support/native-promise.js';
import { isCanceled } from '../errors/canceled-error.js';
import { CPromise } from './cpromise.js';

/** Libraries answer an abort with its reason, or with an error of their own that says as much. */
function isAnswerToAbort(error: unknown): boolean {
  const { name, code, cause, constructor } = Object(error) as Error & { code?: unknown };
  const isNamedSo = [name, constructor?.name].some(
    (text) => typeof text === 'string' && /abort|cancel/i.test(text),
  );
  return (
    isCanceled(error) ||
    isCanceled(cause) ||
    isNamedSo ||
    code === 'ABORT_ERR' ||
    code === 'ERR_CANCELED'
  );
}

/**
 * Runs foreign work that takes a signal, as a task. After a cancel or halt it waits for the promise
 * to settle, so the work has really stopped when the task has.
 */
export function abortable<T>(
  fn: (signal: AbortSignal) => T | PromiseLike<T>,
): CPromise<Awaited<T>> {
  check('abortable: fn', fn, FUNCTION);
  return CPromise.run(function* abortable() {
    const { signal } = this;
    const promise = NativePromise.resolve(fn(signal));
    let value!: T;
    let failure: [unknown] | undefined;
    try {
      // This never rejects, so a failure is taken below or in the cleanup, and never in both.
      yield promise.then(
        (given) => void (value = given),
        (error: unknown) => void (failure = [error]),
      );
    } finally {
      if (signal.aborted) {
        this.defer(() =>
          promise.catch((error: unknown) => {
            if (!isAnswerToAbort(error)) throw error;
          }),
        );
      }
    }
    if (failure) throw failure[0];
    return value;
  });
}
