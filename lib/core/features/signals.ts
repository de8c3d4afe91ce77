/** The bridge to AbortSignal, both ways. */
import { SIGNAL, check, isObject } from '../../support/check.js';
import { isCanceled } from '../errors/canceled-error.js';
import { Phase, extrasOf, isSettled, whenSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import { cancel } from './stop.js';

/** One 'abort' listener per signal: hosts slow down, and warn, as listeners pile up. */
const audiences = new WeakMap<AbortSignal, [tasks: Set<Task>, onAbort: () => void]>();

/** The reasons of signals that had aborted before a task listened to them. `retry` gives up on those. */
export const spent = { _reasons: new WeakSet<object>(), _last: undefined as unknown };

function createAudience(signal: AbortSignal): [Set<Task>, () => void] {
  const tasks = new Set<Task>();
  const onAbort = (): void => {
    for (const task of [...tasks]) cancel(task, signal.reason);
  };
  signal.addEventListener('abort', onAbort);
  return [tasks, onAbort];
}

export function listen(task: Task, signal: AbortSignal | undefined): void {
  if (signal === undefined) return;
  check('listen: signal', signal, SIGNAL);
  if (signal.aborted) {
    if (isObject(signal.reason)) spent._reasons.add((spent._last = signal.reason));
    return void cancel(task, signal.reason);
  }
  if (isSettled(task)) return;
  if (!audiences.has(signal)) audiences.set(signal, createAudience(signal));
  const [tasks, onAbort] = audiences.get(signal)!;
  if (tasks.has(task)) return;
  tasks.add(task);
  whenSettled(task, () => {
    tasks.delete(task);
    if (tasks.size) return;
    signal.removeEventListener('abort', onAbort);
    audiences.delete(signal);
  });
}

/** For a `signal` option. Returns whether it has aborted, in which case nothing may start. */
export function listenBeforeStart(task: Task, signal: AbortSignal | undefined): boolean {
  listen(task, signal);
  return !!signal?.aborted;
}

export function signalOf(task: Task): AbortSignal {
  const extras = extrasOf(task);
  // The signal is an aborted one if a cancel has ended the task, or if its code has yet to see one.
  const error =
    task._phase === Phase.Rejected
      ? isCanceled(task._outcome)
        ? task._outcome
        : extras._announced
      : task._phase !== Phase.Linked && extras._request?._error;
  if (!extras._controller || (extras._controller.signal.aborted && !error && !isSettled(task))) {
    extras._controller = new AbortController();
    if (error) extras._controller.abort(error);
  }
  return extras._controller.signal;
}
