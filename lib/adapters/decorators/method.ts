/*
 * Each decorator adds to the method's recipe and builds the method anew from that, instead of wrapping
 * it again. So however many are stacked, the function that the user wrote is promisified only once.
 */
import { CPromise } from '../../index.js';
import type { AnyFunction } from '../../support/check.js';
import { isBodyFunction } from '../../support/compiled.js';

/**
 * What a decorator does on each call. It runs before the method, so that it can refuse before any
 * work starts, and may return what to do with the task once there is one.
 */
export type Step = (instance: unknown) => ((task: CPromise) => CPromise) | void;

export interface Change {
  steps?: Step[];
  /** Leaves an async or plain method as it is. A generator method always becomes a task. */
  keepsKind?: boolean;
  scopeArg?: boolean | undefined;
}

const recipes = new WeakMap<AnyFunction, Required<Change> & { original: AnyFunction }>();

/** Gives `wrapper` the name and length of `fn`, and its answer to `isPromisifiedFn`. */
export const disguise = (wrapper: AnyFunction, fn: AnyFunction): AnyFunction =>
  Object.defineProperties(wrapper, Object.getOwnPropertyDescriptors(fn));

export function rebuild(method: AnyFunction, change: Change): AnyFunction {
  const before = recipes.get(method);
  const original = before?.original ?? method;
  const steps = [...(before?.steps ?? []), ...(change.steps ?? [])];
  const scopeArg = !!(before?.scopeArg || change.scopeArg);
  const keepsKind = !!change.keepsKind && (before?.keepsKind ?? !isBodyFunction(method));
  const start = keepsKind
    ? original
    : (CPromise.promisify(original as () => unknown, {
        scopeArg: scopeArg as false,
      }) as AnyFunction);

  const decorated = disguise(function (...args) {
    const finishers = steps.map((step) => step(this));
    let result = start.apply(this, args);
    for (const finish of finishers) if (finish) result = finish(result as CPromise);
    return result;
  }, start);
  recipes.set(decorated, { original, steps, scopeArg, keepsKind });
  return decorated;
}
