/** The tests for "this error only says that work was stopped". */
import { tagOf } from '../../support/functions.js';
import { E_REASON_TIMEOUT, isCanceled } from './canceled-error.js';
import type { CanceledError } from './canceled-error.js';

type Thrown = Partial<Error> & { code?: unknown };

export const isTimeoutCancel = (error: unknown): boolean =>
  isCanceled(error) && error.code === E_REASON_TIMEOUT;

/** Whether the work was no longer wanted. Work that has timed out still was. */
export const isPlainCancel = (error: unknown): error is CanceledError =>
  isCanceled(error) && !isTimeoutCancel(error);

/** What the host's own functions throw when their signal has aborted, by hand or by its timeout. */
export const isHostsAbort = (error: Error): boolean =>
  error.name === 'AbortError' || (error.name === 'TimeoutError' && tagOf(error) === 'DOMException');

/**
 * A name must end in saying that something was stopped, as `UserAbortError` does. In
 * `RefundCancellationError` it is the stopping that has failed. Bundlers may add a number.
 */
const ABORT_NAME = /(abort(ed)?|cancell?ed|^_?cancel(lation)?)(error|exception)?[$\d]*$/i;

const saysAborted = (error: Thrown): boolean =>
  isCanceled(error) ||
  error.code === 'ABORT_ERR' ||
  error.code === 'ERR_CANCELED' ||
  [error.name, error.constructor?.name].some((name) => ABORT_NAME.test(`${name}`));

/** What Node gives to the reader of an HTTP body whose connection was closed, by either side. */
const isCutOff = ({ code, message }: Thrown): boolean =>
  code === 'ECONNRESET' && message === 'aborted';

function itOrItsCause(error: unknown, test: (error: Thrown) => boolean): boolean {
  try {
    return [error, (error as Thrown).cause].some((one) => test(Object(one) as Thrown));
  } catch {
    return false;
  }
}

/** Whether `error`, or its cause, says by itself that it comes from a cancel or an abort. */
export const isAbortError = (error: unknown): boolean => itOrItsCause(error, saysAborted);

/**
 * Whether `error` is how work answers the abort of its signal. Ask only when that signal has aborted:
 * at any other time, a body that was cut off is a failure of the network.
 */
export const isAnswerToAbort = (error: unknown): boolean =>
  isAbortError(error) || itOrItsCause(error, isCutOff);
