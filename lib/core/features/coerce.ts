/** Makes tasks of values and of function calls. */
import { BOOLEAN, checkOptions } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { adopt, invoke, start, toSource } from '../kernel/driver.js';
import { finish } from '../kernel/settle.js';
import { Phase, Task, settledTask } from '../kernel/task.js';
import type { Label, Source } from '../kernel/task.js';
import type { ResolveOptions } from '../types/options.js';
import { ATOMIC_TYPE, setAtomic } from './stop.js';

export function rejectedTask(reason: unknown): Task {
  const task = new Task(Phase.Running);
  finish(task, true, reason);
  return task;
}

export function follow(source: Source): Task {
  const task = new Task(Phase.Running);
  adopt(task, source);
  return task;
}

export function toTask(value: unknown, signatures = false): Task {
  let source: Source | undefined;
  try {
    source = toSource(value, signatures);
  } catch (error) {
    return rejectedTask(error);
  }
  if (!(source instanceof Task)) return source ? follow(source) : settledTask(false, value);
  start(source);
  return source;
}

const RESOLVE_RULES = { resolveSignatures: BOOLEAN, atomic: ATOMIC_TYPE };

/** `CPromise.resolve`. A number for `options` is the index that `array.map` passes. */
export function resolveValue(value?: unknown, options?: ResolveOptions | boolean | number): Task {
  const { resolveSignatures, atomic } =
    typeof options === 'boolean' || typeof options === 'number'
      ? { resolveSignatures: options === true, atomic: false }
      : checkOptions('resolve', options, RESOLVE_RULES);
  const task = toTask(value, resolveSignatures);
  if (atomic && task !== value) setAtomic(task, atomic);
  return task;
}

/** Calls a function of any kind as a task of its own, which is its `this`. */
export function callAsTask(fn: AnyFunction, args: unknown[], label: Label): Task {
  const task = new Task(Phase.Running, 0, label);
  invoke(task, fn, task, args);
  return task;
}
