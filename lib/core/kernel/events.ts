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

/** With `stoppable`, a listener that returns true ends the event; the result says if one did. */
export function emit(task: Task, type: unknown, args: unknown[], stoppable?: boolean): boolean {
  for (const listener of listenersOf(task, type)) {
    if (call(task, type, listener, args) === true && stoppable) return true;
  }
  return false;
}

/** Tells each 'cancel' listener of `error`, unless it has heard of that one. */
export function emitCancel(task: Task, error: CanceledError): void {
  for (const listener of listenersOf(task, 'cancel')) {
    const heard = (listener._heard ??= new WeakSet());
    if (heard.has(error)) continue;
    heard.add(error);
    call(task, 'cancel', listener, [error]);
  }
}
