/** `promisify` and `run`. */
import { invoke, startBody } from '../kernel/driver.js';
import { Flag, Phase, Task } from '../kernel/task.js';
import {
  ANYTHING,
  ARRAY,
  BOOLEAN,
  FUNCTION,
  check,
  checkOptions,
  hasMethod,
  isFunction,
  oneOf,
} from '../../support/check.js';
import type { AnyFunction, Rule } from '../../support/check.js';
import { RUNNABLE, isGenerator, tagOf } from '../../support/functions.js';
import type { Body } from '../../support/functions.js';
import type { FunctionType, PromisifyOptions, RunOptions } from '../types/options.js';
import { rejectedTask } from './coerce.js';
import { isOpen, open, reject, resolve } from './executor.js';

const PROMISIFIED = Symbol.for('coscope.promisified');

export const isPromisifiedFn = (fn: unknown): boolean => isFunction(fn) && PROMISIFIED in fn;

const FUNCTION_TYPE = /* @__PURE__ */ oneOf('generator', 'async', 'plain');

const PROMISIFY_RULES: Record<string, Rule> = {
  scopeArg: BOOLEAN,
  multiArgs: BOOLEAN,
  alignArgs: BOOLEAN,
  once: BOOLEAN,
  finalize: FUNCTION,
  decorator: FUNCTION,
  fnType: FUNCTION_TYPE,
  types: ARRAY,
};

const RUN_RULES = { args: ARRAY, context: ANYTHING, scopeArg: BOOLEAN, resolveSignatures: BOOLEAN };

export function run(fn: AnyFunction, options?: RunOptions): Task {
  check('run: fn', fn, RUNNABLE);
  const {
    args = [],
    context,
    scopeArg,
    resolveSignatures,
  } = checkOptions('run', options, RUN_RULES);
  const task = new Task(Phase.Running, resolveSignatures === false ? Flag.PlainArrays : 0, fn.name);
  invoke(task, fn, context ?? task, scopeArg ? [task, ...args] : (args as unknown[]));
  return task;
}

/** `this` is the new task, unless this is a method call. The runtime's own calls are not. */
const contextFor = (self: unknown, task: Task): unknown =>
  self == null || self === globalThis || self instanceof Task ? task : self;

/** The common case, kept apart because it is the hot path: it need not look at the result. */
function wrapGenerator(fn: AnyFunction, name: string): AnyFunction {
  return function (...args) {
    const task = new Task(Phase.Running, 0, name);
    let body: Body;
    try {
      body = fn.apply(contextFor(this, task), args) as Body;
    } catch (error) {
      return rejectedTask(error);
    }
    startBody(task, body);
    return task;
  };
}

function wrapDirect(fn: AnyFunction, name: string, scopeArg: boolean | undefined): AnyFunction {
  return function (...args) {
    const task = new Task(Phase.Running, 0, name);
    invoke(task, fn, contextFor(this, task), scopeArg ? [task, ...args] : args);
    return task;
  };
}

function wrapCallbackStyle(
  fn: AnyFunction,
  original: AnyFunction,
  options: PromisifyOptions,
): AnyFunction {
  const { multiArgs, alignArgs = true, finalize, scopeArg } = options;
  // One that declares no parameter cannot call back. `length` misses rest and default ones.
  const callsBack =
    fn.length > (scopeArg ? 1 : 0) || /^[^)]*(\.\.\.|=[^>])|\barguments\b/.test(String(fn));
  return function (...args) {
    const task = open(original.name);
    if (scopeArg) args.unshift(task);
    if (alignArgs) args.length = Math.max(args.length, original.length - 1);
    args.push((error: unknown, ...results: unknown[]) => {
      if (error) reject(task, error);
      else resolve(task, multiArgs || results.length > 1 ? results : results[0]);
    });
    try {
      const result = fn.apply(contextFor(this, task), args);
      finalize?.(result, task as never);
      if (!isGenerator(result)) {
        if (!callsBack || hasMethod(result, 'then')) resolve(task, result);
      } else if (isOpen(task)) startBody(task, result);
    } catch (error) {
      reject(task, error);
    }
    return task;
  };
}

function typeOf(fn: AnyFunction): FunctionType {
  const tag = tagOf(fn);
  if (tag === 'GeneratorFunction') return 'generator';
  return tag === 'AsyncFunction' || isPromisifiedFn(fn) ? 'async' : 'plain';
}

export function promisify(original: AnyFunction, given?: unknown): AnyFunction {
  check('promisify: fn', original, RUNNABLE);
  const options: PromisifyOptions =
    typeof given === 'boolean'
      ? { multiArgs: given }
      : isFunction(given)
        ? { finalize: given }
        : checkOptions('promisify', given as PromisifyOptions, PROMISIFY_RULES);
  const { fnType = typeOf(original), once = true, types, decorator, scopeArg } = options;
  for (const type of types ?? []) check('promisify: types', type, FUNCTION_TYPE);
  if ((once && isPromisifiedFn(original)) || (types && !types.includes(fnType))) return original;

  const { name, length } = original;
  const decorated = decorator?.(original, { ...options, fnType }) ?? original;
  const fn = check('promisify: the result of decorator', decorated, RUNNABLE) as AnyFunction;
  const wrapper =
    fnType === 'plain'
      ? wrapCallbackStyle(fn, original, options)
      : scopeArg || typeOf(fn) !== 'generator'
        ? wrapDirect(fn, name, scopeArg)
        : wrapGenerator(fn, name);
  return Object.defineProperties(wrapper, {
    name: { value: name },
    length: { value: fnType === 'plain' || scopeArg ? 0 : length },
    [PROMISIFIED]: { value: true },
  });
}
