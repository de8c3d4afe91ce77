/** A promisified plain function that returned a value and never calls back. */
import { whenDone } from '../../../core/hooks/debug.js';
import type { KernelListener } from '../../../core/hooks/debug.js';
import { CanceledError, E_REASON_TIMEOUT } from '../../../core/index.js';
import { describe, isObject, isPlainObject } from '../../../support/check.js';
import { noop } from '../../../support/functions.js';
import { nameOf, startOf } from '../registry.js';
import type { Reporter } from '../reporter.js';

/** In browsers, `(ms, done) => setTimeout(done, ms)` returns a number: that of the latest timer. */
function isTimerId(value: unknown): boolean {
  if (typeof value !== 'number') return false;
  const next: unknown = setTimeout(noop);
  clearTimeout(next as number);
  return next === value + 1;
}

/** Functions that do call back often return a handle: a timer, a request, a way to unsubscribe. */
const looksLikeData = (value: unknown): boolean =>
  isObject(value) ? Array.isArray(value) || isPlainObject(value) : !isTimerId(value);

export const checkCallbacks = (reporter: Reporter): KernelListener => ({
  awaitsCallback(task, result) {
    if (result === undefined) return;
    const isData = looksLikeData(result);
    const returned = describe(result).slice(0, 60);
    const warn = (when: string): void =>
      reporter.warn(
        'no-callback',
        `${nameOf(task)} returned ${returned}, and had not called back ${when}.`,
        "promisify gives a plain function a Node-style callback, and waits for that. If the result is the value, make the function async, or pass { fnType: 'async' }.",
        [['called', startOf(task)]],
      );

    const atExit = (hasRunDry: boolean): void => {
      if (hasRunDry) warn('when the process had nothing left to do');
    };
    const callOff = isData
      ? reporter.afterPatience(() => warn(`after ${reporter.patience} ms`), atExit)
      : reporter.atExit(atExit);
    whenDone(task, (outcome) => {
      callOff();
      if (isData && CanceledError.isCanceledError(outcome, E_REASON_TIMEOUT))
        warn('when it timed out');
    });
  },
});
