import { EVENT_NAME, FUNCTION, check, checkOptions } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { listenerMethodsOf } from '../../support/emitters.js';
import { whenSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { WaitForOptions } from '../types/options.js';
import { open, reject, resolve } from './executor.js';

export function waitFor(
  given: unknown,
  event: string | symbol,
  options?: WaitForOptions<unknown>,
): Task {
  const target = given as Record<string, AnyFunction>;
  const [on, off] = listenerMethodsOf('waitFor: target', target);
  check('waitFor: event', event, EVENT_NAME);
  const { filter } = checkOptions('waitFor', options, { filter: FUNCTION });

  const task = open('waitFor ' + String(event));
  const listeners = new Map<unknown, AnyFunction>();
  if (on === 'on') listeners.set('error', (error) => reject(task, error));
  listeners.set(event, (...args) => {
    try {
      if (!filter || (filter as AnyFunction)(...args)) resolve(task, args[0]);
    } catch (error) {
      reject(task, error);
    }
  });
  whenSettled(task, () => listeners.forEach((listener, type) => target[off](type, listener)));
  // A target may call back at once, and then nothing more must be added.
  try {
    listeners.forEach((listener, type) => task._extras!._undo && target[on](type, listener));
  } catch (error) {
    // Ends the task, and so takes back what it has subscribed to.
    resolve(task, undefined);
    throw error;
  }
  return task;
}
