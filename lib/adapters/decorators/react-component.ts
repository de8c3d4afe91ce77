/** The class decorator. It knows React's method names, but does not import React. */
import { CPromise, E_REASON_UNMOUNTED } from '../../index.js';
import { BOOLEAN, checkOptions, isFunction } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { isBodyFunction } from '../../support/compiled.js';
import { abortAll, listenSteps } from './controllers.js';
import { disguise, rebuild } from './method.js';
import { isApplication } from './protocol.js';

interface ComponentOptions {
  /** Cancels every task method on unmount, as if each had `@listen`. Default false. */
  subscribeAll?: boolean | undefined;
  /** Binds the methods that are not listeners. Default true. */
  bindMethods?: boolean | undefined;
  /** Binds the methods named like `onClick`. Default true. */
  bindListeners?: boolean | undefined;
}

type ComponentDecorator = <Class extends abstract new (...args: never) => object>(
  component: Class,
  context?: {
    /** Only a class can be decorated. */
    kind: 'class';
  },
) => Class;

const RULES = { subscribeAll: BOOLEAN, bindMethods: BOOLEAN, bindListeners: BOOLEAN };

const CALLED_BY_REACT =
  /^(render|shouldComponentUpdate|getSnapshotBeforeUpdate|(UNSAFE_)?component(Did|Will)[A-Z]\w*)$/;

const asMethod = (value: unknown): PropertyDescriptor => ({
  value,
  writable: true,
  configurable: true,
});

/** Binds on first use, and gives the same function from then on, as memoised children need. */
function asBoundMethod(name: string, method: AnyFunction): PropertyDescriptor {
  // Not kept on the instance, where `super.method` would hide the override.
  const bound = new WeakMap<object, AnyFunction>();
  return {
    configurable: true,
    get(this: object) {
      // Read from a prototype, there is no instance to bind to.
      if (Object.hasOwn(this, 'constructor')) return method;
      if (!bound.has(this)) bound.set(this, disguise(method.bind(this), method));
      return bound.get(this);
    },
    set(this: object, value: unknown) {
      Object.defineProperty(this, name, { ...asMethod(value), enumerable: true });
    },
  };
}

function toTaskMethod(name: string, method: AnyFunction, subscribeAll: boolean): AnyFunction {
  if (!isBodyFunction(method) && !CPromise.isPromisifiedFn(method)) return method;
  if (name === 'componentWillUnmount') return rebuild(method, { scopeArg: true });
  // React drops what its own methods return, so nobody else could cancel those.
  const steps = subscribeAll || CALLED_BY_REACT.test(name) ? listenSteps('@ReactComponent') : [];
  return rebuild(method, { steps, scopeArg: name === 'componentDidMount' });
}

function cancelOnUnmount(prototype: object): void {
  const name = 'componentWillUnmount';
  const own: unknown = Object.getOwnPropertyDescriptor(prototype, name)?.value;
  function componentWillUnmount(this: unknown): unknown {
    abortAll(this, E_REASON_UNMOUNTED);
    const method = own ?? Reflect.get(Object.getPrototypeOf(prototype), name, this);
    return isFunction(method) ? method.call(this) : undefined;
  }
  Object.defineProperty(prototype, name, asMethod(componentWillUnmount));
}

function convert(site: unknown[], options: ComponentOptions): unknown {
  const [component, context] = site as [unknown, DecoratorContext | undefined];
  if (!isFunction(component) || !component.prototype || (context && context.kind !== 'class')) {
    throw new TypeError('@ReactComponent is for classes');
  }
  const { subscribeAll = false, bindMethods = true, bindListeners = true } = options;
  const prototype = component.prototype as object;
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (name === 'constructor' || name === 'render' || !isFunction(value)) continue;
    const method = toTaskMethod(name, value, subscribeAll);
    const binds =
      !CALLED_BY_REACT.test(name) && (/^on[A-Z]/.test(name) ? bindListeners : bindMethods);
    Object.defineProperty(prototype, name, binds ? asBoundMethod(name, method) : asMethod(method));
  }
  cancelOnUnmount(prototype);
  return component;
}

/**
 * Turns a component's generator methods into tasks, binds its methods, and cancels on unmount.
 * `true` stands for `subscribeAll`, and `false` for no binding.
 *
 * The methods that React calls are never bound. `componentWillUnmount` must be a method, not a field.
 * When StrictMode or Suspense remounts an instance, its tasks are canceled and `componentDidMount`
 * starts afresh. A generator compiled to ES5 looks like a plain method, so give it the `async` decorator.
 */
export const ReactComponent = ((...args: unknown[]): unknown => {
  const [given] = args;
  if (isFunction(given) || isApplication(args)) return convert(args, {});
  const options =
    typeof given === 'boolean'
      ? { subscribeAll: given, bindMethods: given, bindListeners: given }
      : checkOptions('@ReactComponent', given as ComponentOptions, RULES);
  return (...site: unknown[]) => convert(site, options);
}) as ComponentDecorator & ((options?: ComponentOptions | boolean) => ComponentDecorator);
