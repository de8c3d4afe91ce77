/** Listeners, and the messages that travel through the tree. */
import { EVENT_NAME, FUNCTION, check } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { isCanceled } from '../errors/canceled-error.js';
import { edgesTo, sourcesOf, walk } from '../kernel/edges.js';
import { emit, emitHook, listenersOf, setListeners } from '../kernel/events.js';
import { guard } from '../kernel/stray.js';
import { Phase, isSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import { observe } from './progress-observer.js';

/** The arguments with which a settled task repeats an event for a listener that came too late. */
function replay(task: Task, type: unknown): unknown[] | false {
  const rejected = task._phase === Phase.Rejected;
  if (type === 'done') return [task._outcome, rejected];
  if (type === 'progress') return !rejected && [1, task, undefined];
  return type === 'cancel' && rejected && isCanceled(task._outcome) && [task._outcome];
}

export function addListener(
  task: Task,
  type: unknown,
  listener: unknown,
  once?: boolean,
  prepend?: boolean,
): void {
  check('event', type, EVENT_NAME);
  const callback = check('listener', listener, FUNCTION) as AnyFunction;
  if (isSettled(task)) {
    const args = replay(task, type);
    if (args) guard(() => callback.apply(task, args));
    return;
  }
  const listeners = listenersOf(task, type);
  if (listeners.some((known) => known._callback === callback)) return;
  const added = { _callback: callback, _once: once };
  setListeners(task, type, prepend ? [added, ...listeners] : [...listeners, added]);
  if (type === 'progress') observe(task);
}

/** `onSignal(type, listener)`. As with any listener, to add it a second time does nothing. */
export function addSignalListener(task: Task, wanted: unknown, listener: unknown): void {
  type Filter = AnyFunction & { _type?: unknown; _listener?: unknown };
  const callback = check('listener', listener, FUNCTION) as AnyFunction;
  const filter: Filter = (type, data) => type === wanted && callback.call(task, data);
  filter._type = wanted;
  filter._listener = callback;
  const isKnown = listenersOf(task, 'signal').some(
    ({ _callback: known }: { _callback: Filter }) =>
      known._listener === callback && known._type === wanted,
  );
  if (!isKnown) addListener(task, 'signal', filter);
}

export const emitSignal = (root: Task, type: unknown, data: unknown): boolean =>
  walk(root, sourcesOf).some((task) => emitHook(task, 'signal', [type, data]));

export function propagate(origin: Task, type: unknown, data: unknown): void {
  // The nearest consumers must hear first, but `walk` gives the farthest first. So its result is
  // reversed, and each task's consumers are too, which puts them back in their order of arrival.
  const above = walk(origin, (task) =>
    edgesTo(task)
      .map((edge) => edge._consumer)
      .reverse(),
  );
  for (const task of above.reverse().slice(1)) emit(task, 'propagate', [type, origin, data]);
}
