import {
  BOOLEAN,
  NUMBER,
  STRING,
  check,
  checkOptions,
  isEvent,
  isObject,
  refuse,
} from '../../support/check.js';
import type { CPromise } from '../surface/cpromise.js';
import { brand } from './brand.js';

/** The code of a cancel or halt that names no other. */
export const E_REASON_CANCELED = 'E_REASON_CANCELED';
/** The code of a cancel by a time limit. */
export const E_REASON_TIMEOUT = 'E_REASON_TIMEOUT';
/** The code of the halt at the end of an `await using` block. */
export const E_REASON_DISPOSED = 'E_REASON_DISPOSED';
/**
 * The code of a cancel because a component has gone. It is forced, and has the highest priority.
 */
export const E_REASON_UNMOUNTED = 'E_REASON_UNMOUNTED';

/** What a code given to `CanceledError.registerErrors` stands for. */
export interface ErrorDefinition {
  /** The message of errors with this code. */
  message?: string;
  /** When cancels merge, the one with the higher priority wins. Default 0. */
  priority?: number;
  /** Whether the cancel also stops work that has other consumers. Default false. */
  forced?: boolean;
}

const BRAND = Symbol.for('coscope.CanceledError');

const definitions = new Map<unknown, ErrorDefinition>([
  [E_REASON_CANCELED, { message: 'canceled' }],
  [E_REASON_TIMEOUT, { message: 'timeout' }],
  [E_REASON_DISPOSED, { message: 'disposed' }],
  [E_REASON_UNMOUNTED, { message: 'component unmounted', priority: Infinity, forced: true }],
]);

const DEFINITION_RULES = { message: STRING, priority: NUMBER, forced: BOOLEAN };

/** @internal Asked of whatever users throw, in the middle of a step, so it must not throw itself. */
export function isCanceled(value: unknown): value is CanceledError {
  try {
    return isObject(value) && value[BRAND] === true;
  } catch {
    return false;
  }
}

// Not a `#private` field, which a copy of an error would lack.
const scopes = new WeakMap<object, CPromise<unknown> | undefined>();

/** @internal Notes where a cancellation arose, unless it says so already. */
export function claim(error: CanceledError, task: CPromise<unknown>): void {
  try {
    error.scope ??= task;
  } catch {
    // A copy of another release's error may have no place for it.
  }
}

/**
 * What a task rejects with after a cancel or halt. It is never reported as an unhandled rejection.
 * Recognise it with `isCanceledError` and not by its name, which an error of axios shares.
 */
export class CanceledError extends Error {
  /** The code of a cancel or halt that names no other. */
  static readonly E_REASON_CANCELED = E_REASON_CANCELED;
  /** The code of a cancel by a time limit. */
  static readonly E_REASON_TIMEOUT = E_REASON_TIMEOUT;
  /** The code of the halt at the end of an `await using` block. */
  static readonly E_REASON_DISPOSED = E_REASON_DISPOSED;
  /**
   * The code of a cancel because a component has gone. It is forced, and has the highest priority.
   */
  static readonly E_REASON_UNMOUNTED = E_REASON_UNMOUNTED;

  /** Why the task was stopped: one of the `E_REASON_` codes, or a registered one. */
  declare code: string;
  /** When cancels merge, the one with the higher priority wins. */
  declare priority: number;
  /** Whether the cancel also stops work that has other consumers. */
  declare forced: boolean;

  /** Whatever is omitted comes from the code's registered definition. */
  constructor(message?: string, code?: string, priority?: number, forced?: boolean) {
    code ??= E_REASON_CANCELED;
    if (message != null) check('CanceledError: message', message, STRING);
    const definition = definitions.get(check('CanceledError: code', code, STRING));
    super(message || definition?.message || 'canceled');
    this.code = code;
    this.priority = check('CanceledError: priority', priority ?? definition?.priority ?? 0, NUMBER);
    this.forced = check('CanceledError: forced', forced ?? definition?.forced ?? false, BOOLEAN);
  }

  /**
   * The task on which the cancel or halt was made. An accessor, so that logs and JSON leave it out.
   */
  get scope(): CPromise<unknown> | undefined {
    return scopes.get(this);
  }

  set scope(task: CPromise<unknown> | undefined) {
    scopes.set(this, task);
  }

  /**
   * Gives the error that `cancel(reason)` would use.
   *
   * A `CanceledError` is used as it is. A registered code gives an error with that code, and other
   * text becomes the message. A DOM or React event, `null` and `undefined` give the default error.
   * Anything else becomes the `cause`: an Error lends its message, and a `TimeoutError` gives the
   * code `E_REASON_TIMEOUT`.
   */
  static from(this: void, reason?: unknown): CanceledError {
    if (isCanceled(reason)) return reason;
    if (typeof reason === 'string') {
      return definitions.has(reason) ? new CanceledError('', reason) : new CanceledError(reason);
    }
    let name: unknown, message: unknown;
    try {
      if (reason == null || isEvent(reason)) return new CanceledError();
      // By shape, as errors from another realm fail `instanceof`.
      ({ name, message } = reason as Partial<Error>);
    } catch {
      // A reason that cannot be read must still cancel.
    }
    const error = new CanceledError(
      name && typeof message === 'string' ? message : '',
      name === 'TimeoutError' ? E_REASON_TIMEOUT : E_REASON_CANCELED,
    );
    error.cause = reason;
    return error;
  }

  /** Whether `value` is a CanceledError and, if codes are given, has one of them. */
  static isCanceledError(this: void, value: unknown, ...codes: string[]): value is CanceledError;
  /** The form that fits `errors.filter(isCanceledError)`. */
  static isCanceledError(this: void, value: unknown, index: number): value is CanceledError;
  static isCanceledError(this: void, value: unknown, ...codes: unknown[]): boolean {
    return isCanceled(value) && (typeof codes[0] !== 'string' || codes.includes(value.code));
  }

  /**
   * Throws `value` if it is a CanceledError and, if codes are given, has one of them. That includes
   * the cancel or timeout of a task that the body only called, so in a body prefer
   * `this.rethrowIfCanceled(error)`.
   */
  static rethrow(this: void, value: unknown, ...codes: string[]): void {
    if (CanceledError.isCanceledError(value, ...codes)) throw value;
  }

  /**
   * Registers codes for `cancel(code)`, and returns them, each equal to its name. They become
   * statics of `CanceledError` too.
   */
  static registerErrors<Code extends string>(
    this: void,
    errors: Record<Code, string | ErrorDefinition>,
  ): { [Name in Code]: Name } {
    if (!isObject(errors) || Array.isArray(errors)) {
      refuse('registerErrors: errors', errors, 'an object');
    }
    const checked = Object.entries<string | ErrorDefinition>(errors).map(
      ([code, given]): [string, ErrorDefinition] => [
        code,
        typeof given === 'string'
          ? { message: given }
          : { ...checkOptions('registerErrors: ' + code, given, DEFINITION_RULES) },
      ],
    );
    for (const [code, definition] of checked) {
      definitions.set(code, definition);
      if (!(code in CanceledError)) Object.assign(CanceledError, { [code]: code });
    }
    return Object.fromEntries(checked.map(([code]) => [code, code])) as { [Name in Code]: Name };
  }
}

// Not in a static block, which React Native's compiler refuses.
brand(CanceledError, 'CanceledError');
