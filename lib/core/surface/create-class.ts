/*
 * Puts the class together. A task is an ordinary object with `Promise.prototype` in its chain: a
 * real subclass of Promise costs five to ten times as much to create and await.
 */
import {
  AMOUNT,
  BOOLEAN,
  DURATION,
  FUNCTION,
  SIGNAL,
  STRING,
  check,
  checkOptions,
} from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { NativePromise } from '../../support/native-promise.js';
import { fromArray } from '../features/combinators.js';
import { open, reject, resolve } from '../features/executor.js';
import { setWeight } from '../features/progress.js';
import { listen } from '../features/signals.js';
import { setTimeLimit } from '../features/time.js';
import { callCode, driver } from '../kernel/driver.js';
import { step } from '../kernel/step.js';
import { Task, isSettled } from '../kernel/task.js';
import { setStep } from '../kernel/wait.js';
import type { TaskOptions } from '../types/options.js';
import type { CPromiseConstructor } from '../types/statics.js';
import { createMethods } from './methods.js';
import { createStatics } from './statics.js';

const OPTION_RULES = {
  timeout: DURATION,
  label: STRING,
  weight: AMOUNT,
  signal: SIGNAL,
  nativeController: BOOLEAN,
};

function readOptions(given: TaskOptions | number | string): TaskOptions {
  const options =
    typeof given === 'number'
      ? { timeout: given }
      : typeof given === 'string'
        ? { label: given }
        : given;
  return checkOptions('CPromise', options, OPTION_RULES);
}

function configure(task: Task, { timeout, label, weight, signal }: TaskOptions): void {
  if (label) task._label = label;
  if (weight !== undefined) setWeight(task, weight);
  if (signal) listen(task, signal);
  if (timeout) setTimeLimit(task, timeout);
}

/** Copies members as a class would define them: accessors stay accessors, and none is enumerable. */
function install(target: object, members: object): void {
  for (const key of Reflect.ownKeys(members)) {
    const descriptor = Object.getOwnPropertyDescriptor(members, key);
    Object.defineProperty(target, key, { ...descriptor, enumerable: false });
  }
}

export function createClass(): CPromiseConstructor {
  function construct(executor?: AnyFunction | null, options?: TaskOptions | number | string): Task {
    if (new.target !== construct) {
      throw new TypeError('CPromise must be called with new, and cannot be subclassed');
    }
    if (executor != null) check('CPromise: executor', executor, FUNCTION);
    const settings = options !== undefined && readOptions(options);
    const task = open();
    if (settings) configure(task, settings);
    if (executor && !isSettled(task)) {
      try {
        callCode(task, executor, task, [
          (value: unknown) => resolve(task, value),
          (reason: unknown) => reject(task, reason),
          task,
        ]);
      } catch (error) {
        reject(task, error);
      }
    }
    return task;
  }

  const prototype = (construct.prototype = Task.prototype);
  Object.setPrototypeOf(prototype, NativePromise.prototype);
  install(prototype, createMethods());
  prototype.constructor = construct;
  install(construct, createStatics());
  install(construct, { name: 'CPromise', CPromise: construct });
  setStep(step);
  driver._fromArray = fromArray;
  return construct as unknown as CPromiseConstructor;
}
