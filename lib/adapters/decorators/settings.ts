/** The decorators that set something on the method's task. */
import type { AtomicType, CPromise } from '../../index.js';
import {
  AMOUNT,
  ANYTHING,
  BOOLEAN,
  DURATION,
  STRING,
  check,
  checkOptions,
  isFunction,
  oneOf,
} from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { listenSteps } from './controllers.js';
import type { Sources } from './controllers.js';
import type { Change, Step } from './method.js';
import { defineDecorator } from './protocol.js';
import type { Decorator } from './protocol.js';

interface AsyncOptions {
  /** Milliseconds until each call is canceled with `E_REASON_TIMEOUT`. */
  timeout?: number | undefined;
  /** The name of each call's task, in place of the method's name. */
  label?: string | undefined;
  /** The weight of each call in the progress of what waits on it. Default 1. */
  weight?: number | undefined;
  /** The total weight of the method's yields, for its progress. */
  innerWeight?: number | undefined;
  /** Shields each call, as `task.atomic(type)` does. */
  atomic?: AtomicType | undefined;
  /** The controllers or signals whose abort cancels each call. */
  listen?: Sources | undefined;
  /** Passes the task as the first argument. */
  scopeArg?: boolean | undefined;
}

/** Takes a value, or a function that works it out from the instance on each call. */
type Setter<Value> = <This = unknown>(
  value: Value | ((this: This, instance: This) => Value | undefined),
) => Decorator<This>;

const SETTINGS = {
  atomic: /* @__PURE__ */ oneOf(true, false, 'await', 'detached', 'disabled', 0, 1, 2),
  timeout: DURATION,
  label: STRING,
  weight: AMOUNT,
  innerWeight: AMOUNT,
} satisfies Record<string, Rule>;

type Setting = keyof typeof SETTINGS;

function settingStep(name: Setting, given: unknown): Step {
  if (!isFunction(given)) check(`@${name}`, given, SETTINGS[name]);
  return (instance) => {
    const value = isFunction(given) ? given.call(instance, instance) : given;
    // The function may read an optional field of the instance, and then nothing is set.
    if (value === undefined) return;
    check(`@${name}: the function's result`, value, SETTINGS[name]);
    return (task) => (task[name] as (value: unknown) => CPromise).call(task, value);
  };
}

const setting = (name: Setting, value: unknown): Change => ({ steps: [settingStep(name, value)] });

/**
 * Makes the method start a task. `options` may also be a timeout or a label.
 *
 * @example
 * ```ts
 * import { CPromise, type TaskBody } from 'coscope';
 * import { async } from 'coscope/decorators';
 *
 * class Clock {
 *   @async({ timeout: 5000 })
 *   *wait(ms: number): TaskBody<void> {
 *     yield CPromise.delay(ms);
 *   }
 * }
 *
 * CPromise.resolve(new Clock().wait(1000)).cancel();
 * ```
 */
export const async = /* @__PURE__ */ defineDecorator('async', (given) => {
  const options = checkOptions(
    '@async',
    typeof given === 'number'
      ? { timeout: given }
      : typeof given === 'string'
        ? { label: given }
        : (given as AsyncOptions),
    { ...SETTINGS, listen: ANYTHING, scopeArg: BOOLEAN },
  );
  const steps = (Object.keys(SETTINGS) as Setting[])
    .filter((name) => options[name] !== undefined)
    .map((name) => settingStep(name, options[name]));
  if (options.listen !== undefined) steps.push(...listenSteps('@async: listen', options.listen));
  return { steps, scopeArg: options.scopeArg };
}) as Decorator & ((options?: AsyncOptions | number | string) => Decorator);

/** Cancels the method's task with `E_REASON_TIMEOUT` after so many milliseconds. */
export const timeout = /* @__PURE__ */ defineDecorator('timeout', (ms) =>
  setting('timeout', ms),
) as Setter<number>;

/** Names the method's task. Without a text it keeps the method's name. */
export const label = /* @__PURE__ */ defineDecorator('label', (text) =>
  text === undefined ? {} : setting('label', text),
) as Decorator & (() => Decorator) & Setter<string>;

/** Sets the total weight of the method's yields, for its progress. */
export const innerWeight = /* @__PURE__ */ defineDecorator('innerWeight', (weight) =>
  setting('innerWeight', weight),
) as Setter<number>;

/** Shields the method's task from cancels. */
export const atomic = /* @__PURE__ */ defineDecorator('atomic', (type = true) =>
  setting('atomic', type),
) as Decorator & (() => Decorator) & Setter<AtomicType>;
