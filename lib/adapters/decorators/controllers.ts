/** The named controllers of each instance, and the decorators that use them. */
import { CanceledError } from '../../index.js';
import { SIGNAL, check, either, hasMethod, isObject, refuse } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import type { Step } from './method.js';
import { decorate, defineDecorator, isApplication } from './protocol.js';
import type { Decorator } from './protocol.js';

type Id = string | symbol;
type Source = Id | AbortController | AbortSignal;
export type Sources = Source | readonly Source[];

const DEFAULT_ID = '';

const isId = (value: unknown): value is Id =>
  typeof value === 'string' || typeof value === 'symbol';

const isController = (value: unknown): value is AbortController =>
  hasMethod(value, 'abort') && SIGNAL[1]((value as AbortController).signal);

const CONTROLLER: Rule = [
  'a string, a symbol or an AbortController',
  (value) => isId(value) || isController(value),
];

const controllers = new WeakMap<object, Map<Id, AbortController>>();

function controllersOf(instance: unknown, where: string): Map<Id, AbortController> {
  if (!isObject(instance)) refuse(`${where}: this`, instance, 'an instance (is the method bound?)');
  if (!controllers.has(instance)) controllers.set(instance, new Map());
  return controllers.get(instance)!;
}

/** The controller is dropped before it aborts, so that even a call from a listener gets a fresh one. */
function abort(instance: unknown, id: Id | AbortController, reason: unknown): void {
  if (!isId(id)) return id.abort(CanceledError.from(reason));
  const named = controllersOf(instance, '@cancel');
  const controller = named.get(id);
  named.delete(id);
  controller?.abort(CanceledError.from(reason));
}

export function abortAll(instance: unknown, reason: unknown): void {
  for (const id of [...controllersOf(instance, '@cancel').keys()]) abort(instance, id, reason);
}

export function listenSteps(where: string, sources: unknown = DEFAULT_ID): Step[] {
  return [sources].flat().map((given): Step => {
    const source = check(where, given, either(CONTROLLER, SIGNAL)) as Source;
    if (!isId(source)) {
      return () => (task) => task.listen(isController(source) ? source.signal : source);
    }
    return (instance) => {
      const named = controllersOf(instance, '@listen');
      // Looked up late: a cancel at the start of this very call is meant for the earlier calls.
      return (task) => {
        if (!named.has(source)) named.set(source, new AbortController());
        return task.listen(named.get(source)!.signal);
      };
    };
  });
}

/**
 * Cancels the method's task when a controller of the instance aborts: the one named `id`, or the
 * default one. An `AbortSignal` or `AbortController` in place of a name is shared by all instances,
 * and stays aborted.
 */
export const listen = /* @__PURE__ */ defineDecorator('listen', (id) => ({
  steps: listenSteps('@listen: id', id),
})) as Decorator & ((id?: Sources) => Decorator);

/**
 * Aborts one of the instance's controllers before the method runs, which cancels the calls that
 * `listen` to it. By itself it leaves a plain or async method as it is.
 */
export const cancel = function (this: unknown, ...args: unknown[]): unknown {
  const prepare = (reason?: unknown, id: unknown = DEFAULT_ID): Step => {
    check('@cancel: id', id, CONTROLLER);
    return (instance) => abort(instance, id as Id, reason);
  };
  // `@decorators.cancel(reason)` has a `this` too: the module.
  const onInstance = isObject(this) && this !== (globalThis as object) && this.listen !== listen;
  if (onInstance && !isApplication(args)) return prepare(...args)(this);
  return decorate('cancel', args, (...params) => ({
    steps: [prepare(...params)],
    keepsKind: true,
  }));
} as Decorator & {
  /** Aborts the controller `id`, or the default one, with `reason` before each call. */
  (reason?: unknown, id?: Id | AbortController): Decorator;
  /** Aborts the controller `id` of `instance`, or its default one, now. */
  call(instance: object, reason?: unknown, id?: Id | AbortController): void;
};
