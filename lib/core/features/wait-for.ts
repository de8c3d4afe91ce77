import { FUNCTION, checkOptions, describe } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { listenTo } from '../../support/emitters.js';
import { guard } from '../kernel/stray.js';
import { isSettled, whenSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { WaitForOptions } from '../types/options.js';
import { open, reject, resolve } from './executor.js';

export function waitFor(
  target: unknown,
  event: string | symbol,
  options?: WaitForOptions<unknown>,
): Task {
  const { filter } = checkOptions('waitFor', options, { filter: FUNCTION });
  const task = open('waitFor ' + (typeof event === 'string' ? event : describe(event)));
  try {
    const remove = listenTo(
      'waitFor',
      target,
      event,
      (...args) => (!filter || (filter as AnyFunction)(...args)) && resolve(task, args[0]),
      (error) => reject(task, error),
    );
    if (isSettled(task)) guard(remove);
    else whenSettled(task, remove);
  } catch (error) {
    // Nobody will get the task, which must not stay pending.
    resolve(task, undefined);
    throw error;
  }
  return task;
}
