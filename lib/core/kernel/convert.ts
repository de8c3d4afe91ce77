/** Recognises the things that a task can wait on. */
import { NativePromise } from '../../support/native-promise.js';
import { isFunction, isObject, refuse } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { Task } from './task.js';
import type { Foreign, Source } from './task.js';

const TO_TASK = Symbol.for('toCPromise');

/** A promise that needs no conversion, told without running any getter of an arbitrary object. */
export const isNative = (value: unknown): value is Foreign =>
  value instanceof NativePromise &&
  value.then === NativePromise.prototype.then &&
  !(TO_TASK in value);

/** The task that an object offers in its place, if it does. */
export function fromConvertible(value: Record<PropertyKey, unknown>): Task | undefined {
  const convert = value[TO_TASK];
  if (!isFunction(convert)) return;
  const result = convert.call(value, Task.prototype.constructor);
  return result instanceof Task ? result : refuse('The result of toCPromise', result, 'a task');
}

/** A task, or a native promise for any other thenable. Reads `then` once, which may throw. */
export function fromThenable(value: unknown): Source | undefined {
  if (value instanceof Task) return value;
  if (!isObject(value)) return;
  const then = value.then;
  if (then === NativePromise.prototype.then) return value as unknown as Foreign;
  if (!isFunction(then)) return;
  const task = fromConvertible(value);
  if (task) return task;
  // A native promise in between makes an arbitrary thenable call back once, and never at once.
  const promise: Foreign = new NativePromise((resolve, reject) =>
    then.call(value, resolve, reject),
  );
  if (isFunction(value.cancel)) promise.cancel = (value.cancel as AnyFunction).bind(value);
  return promise;
}
