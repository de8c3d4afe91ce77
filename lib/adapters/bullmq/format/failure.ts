/** How an error gets from a worker to its caller. BullMQ keeps only the message and the stack. */
import { CanceledError, TimeoutError } from '../../../index.js';
import { describe, isObject } from '../../../support/check.js';
import { copyAsJson } from './json.js';

export interface Failure {
  name: string;
  message: string;
  code?: string | number | undefined;
  stack?: string | undefined;
  /** It is a CanceledError, which the name does not prove. */
  canceled?: boolean | undefined;
  /** A `cause` that is an error. Any other is among the fields. */
  cause?: Failure | undefined;
  /** The error's own properties that JSON can carry, such as `status`. */
  fields?: Record<string, unknown> | undefined;
}

/** This also ends a chain of causes that is a circle. */
const MOST_CAUSES = 8;
/** An error may hold a whole response, which Redis should not keep for a day. */
const LONGEST_FIELD = 16_384;
const OWN_PLACE = ['name', 'message', 'code', 'stack'];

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

const isError = (value: unknown): value is Error =>
  value instanceof Error || {}.toString.call(value) === '[object Error]';

function fieldsOf(error: Error): Failure['fields'] {
  const fields: [string, unknown][] = [];
  for (const key of new Set([...Object.keys(error), 'cause'])) {
    try {
      const value = Reflect.get(error, key);
      if (OWN_PLACE.includes(key) || value === undefined || isError(value)) continue;
      const copy = copyAsJson(key, value);
      if (JSON.stringify(copy).length <= LONGEST_FIELD) fields.push([key, copy]);
    } catch {
      // The failure matters more than a field that cannot travel.
    }
  }
  return fields.length ? Object.fromEntries(fields) : undefined;
}

export function toFailure(error: Error, depth = 0): Failure {
  const { name, message, code, stack, cause } = error as Error & { code?: unknown };
  return {
    name: typeof name === 'string' ? name : 'Error',
    message: String(message),
    code: typeof code === 'string' || typeof code === 'number' ? code : undefined,
    stack: typeof stack === 'string' ? stack : undefined,
    canceled: CanceledError.isCanceledError(error) || undefined,
    cause: isError(cause) && depth < MOST_CAUSES ? toFailure(cause, depth + 1) : undefined,
    fields: fieldsOf(error),
  };
}

/** From BullMQ's own fields: the worker was a plain one, or the record has expired. */
export function guessFailure(message: string, stacktrace: string | undefined): Failure {
  const last = (JSON.parse(stacktrace || '[]') as string[]).at(-1);
  // The last stack may be that of an earlier attempt.
  const stack = last?.includes(message) ? last : undefined;
  return { name: /^\w+(?=:|\n| \[)/.exec(stack ?? '')?.[0] ?? 'Error', message, stack };
}

export function fromFailure(failure: Failure): Error {
  const { name, message, code, stack, canceled, cause, fields } = failure;
  const error = canceled
    ? new CanceledError(message, String(code))
    : new (CLASSES.find((Class) => Class.prototype.name === name) ?? Error)(message);
  // An assignment would make `name` and `cause` enumerable, and would obey a key "__proto__".
  const define = (key: string, value: unknown): unknown =>
    Object.defineProperty(error, key, {
      value,
      writable: true,
      configurable: true,
      enumerable: key !== 'name' && key !== 'cause',
    });
  if (error.name !== name) define('name', name);
  if (code !== undefined) define('code', code);
  for (const [key, value] of Object.entries(fields ?? {})) define(key, value);
  if (cause) define('cause', fromFailure(cause));
  error.stack = stack ?? `${name}: ${message}`;
  return error;
}
