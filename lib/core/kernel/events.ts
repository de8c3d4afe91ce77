import type { CanceledError } from '../errors/canceled-error.js';
import { guard } from './stray.js';
import { extrasOf } from './task.js';
import type { Listener, Task } from './task.js';

const NONE: Listener[] = [];

export const listenersOf = (task: Task, type: unknown): Listener[] =>
  task._extras?._listeners?.get(type) ?? NONE;

export function setListeners(task: Task, type: unknown, listeners: Listener[]): void {
  (extrasOf(task)._listeners ??= new Map()).set(type, listeners);
}

export function removeListener(task: Task, type: unknown, callback: unknown): void {
  const others = listenersOf(task, type).filter((listener) => listener._callback !== callback);
  if (others.length) setListeners(task, type, others);
  else task._extras?._listeners?.delete(type);
}

function call(task: Task, type: unknown, listener: Listener, args: unknown[]): unknown {
  if (listener._once) {
    // An earlier listener may have emitted the same event, which used this one up.
    if (!listenersOf(task, type).includes(listener)) return;
    removeListener(task, type, listener._callback);
  }
  return guard(() => listener._callback.apply(task, args));
}

/** `stops` is asked after each listener, with its answer, whether to end the event. Returns whether it did. */
export const emit = (
  task: Task,
  type: unknown,
  args: unknown[],
  stops?: (answer: unknown) => boolean,
): boolean =>
  listenersOf(task, type).some((listener) => {
    const answer = call(task, type, listener, args);
    return stops?.(answer);
  });

/** Emits an event that a listener can end by returning true, and returns whether one did. */
export const emitHook = (task: Task, type: unknown, args: unknown[]): boolean =>
  emit(task, type, args, (answer) => answer === true);

/** Tells each 'cancel' listener of `error`, unless it has heard of that one. */
export function emitCancel(task: Task, error: CanceledError): void {
  for (const listener of listenersOf(task, 'cancel')) {
    const heard = (listener._heard ??= new WeakSet());
    if (heard.has(error)) continue;
    heard.add(error);
    call(task, 'cancel', listener, [error]);
  }
}
