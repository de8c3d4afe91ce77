/** Tells the kinds of function apart. */
import { check, hasMethod, isFunction, isObject } from './check.js';
import type { AnyFunction, Rule } from './check.js';

export type Body = Generator<unknown, unknown, unknown>;

export const noop = (): void => {};

/** 'GeneratorFunction', 'AsyncFunction', …; also right for bound functions and other realms. */
export const tagOf = (fn: unknown): unknown => (fn as Record<symbol, unknown>)[Symbol.toStringTag];

export const isGeneratorFunction = (value: unknown): value is (...args: unknown[]) => Body =>
  isFunction(value) && tagOf(value) === 'GeneratorFunction';

/** Tests the object's methods, so that a transpiled generator counts too. */
export const isGenerator = (value: unknown): value is Body =>
  // Most values fail at the first test, which is much quicker in place than through `hasMethod`.
  isObject(value) &&
  isFunction(value.throw) &&
  hasMethod(value, 'next') &&
  hasMethod(value, Symbol.iterator);

/** Any function but an async generator function, none of whose code would run as a task. */
export const RUNNABLE: Rule = [
  'a generator, async or plain function',
  (fn) => isFunction(fn) && tagOf(fn) !== 'AsyncGeneratorFunction',
];

export const checkRunnable = (name: string, fn: unknown): AnyFunction =>
  check(name, fn, RUNNABLE) as AnyFunction;
