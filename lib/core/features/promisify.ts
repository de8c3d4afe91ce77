/** `promisify` and `run`. */
import {
  ANYTHING,
  ARRAY,
  BOOLEAN,
  FUNCTION,
  SIGNAL,
  STRING,
  check,
  checkOptions,
  hasMethod,
  isFunction,
  oneOf,
} from '../../support/check.js';
import type { AnyFunction, Rule } from '../../support/check.js';
import { hidesParameters, kindOf } from '../../support/compiled.js';
import { checkRunnable, isGenerator, isGeneratorFunction } from '../../support/functions.js';
import type { Body } from '../../support/functions.js';
import { callCode, invoke, startBody } from '../kernel/driver.js';
import { Note, monitor } from '../kernel/monitor.js';
import { labelOf, originHere } from '../kernel/origin.js';
import { isAnyTask } from '../kernel/other-copy.js';
import { finish } from '../kernel/settle.js';
import { Flag, Phase, Task } from '../kernel/task.js';
import type { Label } from '../kernel/task.js';
import type { FunctionType, PromisifyOptions, RunOptions } from '../types/options.js';
import { rejectedTask } from './coerce.js';
import { isOpen, open, reject, resolve } from './executor.js';
import { listenBeforeStart } from './signals.js';

type Starter = (this: unknown, ...args: unknown[]) => Task;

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
  label: STRING,
};

const RUN_RULES = {
  args: ARRAY,
  context: ANYTHING,
  scopeArg: BOOLEAN,
  resolveSignatures: BOOLEAN,
  signal: SIGNAL,
};

export function run(given: unknown, options?: object): Task {
  const fn = checkRunnable('run: fn', given);
  const {
    args = [],
    context,
    scopeArg,
    resolveSignatures,
    signal,
  } = checkOptions<RunOptions>('run', options, RUN_RULES);
  const task = new Task(
    Phase.Running,
    resolveSignatures === false ? Flag.PlainArrays : 0,
    labelOf(fn, run),
  );
  if (listenBeforeStart(task, signal)) finish(task, false, undefined);
  else invoke(task, fn, context ?? task, scopeArg ? [task, ...args] : (args as unknown[]));
  return task;
}

/** The function's `this`: the new task, or the object if it was called as a method of anything but a task. */
function contextFor(self: unknown, task: Task): unknown {
  if (self == null || self === globalThis || isAnyTask(self)) return task;
  monitor?.(Note.CalledAsMethod, task, self);
  return self;
}

/** For a generator function, the hot path. Unlike `wrapDirect`, it need not test what `fn` returns. */
function wrapGenerator(fn: AnyFunction, label: Label): Starter {
  return function (...args) {
    const task = new Task(Phase.Running, 0, label);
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

function wrapDirect(fn: AnyFunction, label: Label, scopeArg: boolean | undefined): Starter {
  return function (...args) {
    const task = new Task(Phase.Running, 0, label);
    invoke(task, fn, contextFor(this, task), scopeArg ? [task, ...args] : args);
    return task;
  };
}

function wrapCallbackStyle(
  fn: AnyFunction,
  original: AnyFunction,
  label: Label,
  options: PromisifyOptions,
): Starter {
  const { multiArgs, alignArgs = true, finalize, scopeArg } = options;
  const callsBack = fn.length > (scopeArg ? 1 : 0) || hidesParameters(fn);
  return function (...args) {
    const task = open(label);
    if (scopeArg) args.unshift(task);
    if (alignArgs) args.length = Math.max(args.length, original.length - 1);
    args.push((error: unknown, ...results: unknown[]) => {
      if (error) reject(task, error);
      else resolve(task, multiArgs || results.length > 1 ? results : results[0]);
    });
    try {
      const result = callCode(task, fn, contextFor(this, task), args);
      finalize?.(result, task as never);
      if (!isGenerator(result)) {
        if (!callsBack || hasMethod(result, 'then')) resolve(task, result);
        else monitor?.(Note.AwaitsCallback, task, result);
      } else if (isOpen(task)) startBody(task, result);
    } catch (error) {
      reject(task, error);
    }
    return task;
  };
}

const typeOf = (fn: AnyFunction): FunctionType => (isPromisifiedFn(fn) ? 'async' : kindOf(fn));

export function promisify(work: unknown, given?: unknown): Starter {
  const original = checkRunnable('promisify: fn', work);
  const options: PromisifyOptions =
    typeof given === 'boolean'
      ? { multiArgs: given }
      : isFunction(given)
        ? { finalize: given }
        : checkOptions('promisify', given as PromisifyOptions, PROMISIFY_RULES);
  const { fnType = typeOf(original), once = true, types, decorator, scopeArg } = options;
  for (const type of types ?? []) check('promisify: types', type, FUNCTION_TYPE);
  const isDone = once && isPromisifiedFn(original) && options.label === undefined;
  if (isDone || (types && !types.includes(fnType))) return original as Starter;

  const { name, length } = original;
  const title = options.label ?? name;
  const label = fnType === 'generator' ? originHere(title, promisify) : title;
  const decorated = decorator?.(original, { ...options, fnType }) ?? original;
  const fn = checkRunnable('promisify: the result of decorator', decorated);
  const wrapper =
    fnType === 'plain'
      ? wrapCallbackStyle(fn, original, label, options)
      : scopeArg || !isGeneratorFunction(fn)
        ? wrapDirect(fn, label, scopeArg)
        : wrapGenerator(fn, label);
  return Object.defineProperties(wrapper, {
    name: { value: name },
    length: { value: fnType === 'plain' || scopeArg ? 0 : length },
    [PROMISIFIED]: { value: true },
  });
}
