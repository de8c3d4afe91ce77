/** Recognises the things that a task can wait on. */
import { isFunction, isObject, refuse } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { NativePromise } from '../../support/native-promise.js';
import type { CPromiseConstructor } from '../types/statics.js';
import { isAnyTask, standIn } from './other-copy.js';
import { Task, isTask } from './task.js';
import type { Foreign, Source } from './task.js';

export const TO_TASK = Symbol.for('toCPromise');

/** A promise that needs no conversion, told without running any getter of an arbitrary object. */
export const isNative = (value: unknown): value is Foreign =>
  value instanceof NativePromise &&
  value.then === NativePromise.prototype.then &&
  !(TO_TASK in value);

export const publicClass = (): CPromiseConstructor =>
  Task.prototype.constructor as CPromiseConstructor;

/** The task that an object offers in its place, if it does. */
export function fromConvertible(value: Record<PropertyKey, unknown>): Task | undefined {
  const convert = value[TO_TASK];
  if (!isFunction(convert)) return;
  const result = convert.call(value, publicClass());
  if (!isAnyTask(result)) refuse('The result of toCPromise', result, 'a task');
  return fromThenable(result) as Task;
}

/**
 * A task, or a native promise for any other thenable. Reads `then` once, which may throw. If the
 * wait is `stopped` before it has begun, `then` is not called: a lazy query would start at that.
 */
export function fromThenable(value: unknown, stopped?: unknown): Source | undefined {
  if (isTask(value)) return value;
  if (!isObject(value)) return;
  const then = value.then;
  if (then === NativePromise.prototype.then) return value as unknown as Foreign;
  if (!isFunction(then)) return;
  const task = isAnyTask(value) ? (standIn(publicClass(), value) as Task) : fromConvertible(value);
  if (task) return task;
  // A native promise in between makes an arbitrary thenable call back once, and never at once.
  const promise: Foreign = new NativePromise((resolve, reject) =>
    // Native `then` starts nothing, and keeps a real promise of another realm from going unhandled.
    (stopped ? NativePromise.prototype.then : then).call(value, resolve, reject),
  );
  if (isFunction(value.cancel)) promise.cancel = (value.cancel as AnyFunction).bind(value);
  return promise;
}
