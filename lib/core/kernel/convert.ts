/** Recognises the things that a task can wait on. */
import { isFunction, isObject, refuse } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { NativePromise, resolved } from '../../support/native-promise.js';
import type { CPromiseConstructor } from '../types/statics.js';
import { isAnyTask, standIn } from './other-copy.js';
import { Task, isTask } from './task.js';
import type { Foreign, Request, Source } from './task.js';

export const TO_TASK = Symbol.for('toCPromise');

/** Whether it is a native promise that can be waited on as it is. No getter of any other object runs. */
export const isNative = (value: unknown): value is Foreign =>
  value instanceof NativePromise &&
  value.then === NativePromise.prototype.then &&
  !(TO_TASK in value);

export const publicClass = (): CPromiseConstructor =>
  Task.prototype.constructor as CPromiseConstructor;

/** The task that an object's `toCPromise` method gives, if it has that method. */
export function fromConvertible(value: Record<PropertyKey, unknown>): Task | undefined {
  const convert = value[TO_TASK];
  if (!isFunction(convert)) return;
  const result = convert.call(value, publicClass());
  if (!isAnyTask(result)) refuse('The result of toCPromise', result, 'a task');
  return fromThenable(result) as Task;
}

/** Whether a thenable is at work before its `then` is called, as a library's promise or a process is. */
const hasStarted = (thenable: object, then: AnyFunction): boolean =>
  then === Promise.prototype.then || 'isPending' in thenable || 'pid' in thenable;

/**
 * A task, or a native promise for any other thenable. Reads `then` once, which may throw.
 *
 * Some thenables, such as a query builder, start their work when `then` is called. If the waiting task
 * has a `pending` request, that call is put off for a microtask, and left out if the request cuts the wait.
 */
export function fromThenable(value: unknown, pending?: Request): Source | undefined {
  if (isTask(value)) return value;
  if (!isObject(value)) return;
  const then = value.then;
  if (then === NativePromise.prototype.then) return value as unknown as Foreign;
  if (!isFunction(then)) return;
  const task = isAnyTask(value) ? (standIn(publicClass(), value) as Task) : fromConvertible(value);
  if (task) return task;

  let isCut = false;
  // A native promise in between makes an arbitrary thenable call back once, and never at once.
  const follow = (): Foreign =>
    new NativePromise((resolve, reject) =>
      // After a cut, the native `then` is used: it starts no work, but marks a real promise as handled.
      (isCut ? resolved.then : then).call(value, resolve, reject),
    );
  const promise: Foreign = pending && !hasStarted(value, then) ? resolved.then(follow) : follow();
  const cancel = value.cancel;
  promise.cancel = (error: unknown) => {
    isCut = true;
    if (isFunction(cancel)) cancel.call(value, error);
  };
  return promise;
}
