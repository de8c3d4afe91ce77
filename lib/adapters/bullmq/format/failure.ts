/** How an error gets from a worker to its caller. BullMQ keeps only the message and the stack. */
import { CanceledError, TimeoutError } from '../../../index.js';
import { describe, isObject } from '../../../support/check.js';

export interface Failure {
  name: string;
  message: string;
  code?: string | number | undefined;
  stack?: string | undefined;
  /** It is a CanceledError, which the name does not prove. */
  canceled?: boolean | undefined;
}

const CLASSES = [
  EvalError,
  TypeError,
  RangeError,
  SyntaxError,
  ReferenceError,
  URIError,
  TimeoutError,
];

/** BullMQ reads `message` from whatever a job throws. */
export const asError = (thrown: unknown): Error =>
  isObject(thrown) && typeof thrown.message === 'string'
    ? (thrown as unknown as Error)
    : new Error(typeof thrown === 'string' ? thrown : `The job threw ${describe(thrown)}`, {
        cause: thrown,
      });

export function toFailure(error: Error): Failure {
  const { name, message, code, stack } = error as Error & { code?: unknown };
  return {
    name: typeof name === 'string' ? name : 'Error',
    message,
    code: typeof code === 'string' || typeof code === 'number' ? code : undefined,
    stack: typeof stack === 'string' ? stack : undefined,
    canceled: CanceledError.isCanceledError(error) || undefined,
  };
}

/** From BullMQ's own fields: the worker was a plain one, or the record has expired. */
export function guessFailure(message: string, stacktrace: string | undefined): Failure {
  const last = (JSON.parse(stacktrace || '[]') as string[]).at(-1);
  // The last stack may be that of an earlier attempt.
  const stack = last?.includes(message) ? last : undefined;
  return { name: /^\w+(?=:|\n| \[)/.exec(stack ?? '')?.[0] ?? 'Error', message, stack };
}

export function fromFailure({ name, message, code, stack, canceled }: Failure): Error {
  const error = canceled
    ? new CanceledError(message, String(code))
    : new (CLASSES.find((Class) => Class.prototype.name === name) ?? Error)(message);
  if (error.name !== name) {
    Object.defineProperty(error, 'name', { value: name, writable: true, configurable: true });
  }
  if (code !== undefined) Object.assign(error, { code });
  error.stack = stack ?? `${name}: ${message}`;
  return error;
}
