/** The one way to listen to an EventEmitter or an EventTarget. */
import { EVENT_NAME, check, hasMethod, refuse } from './check.js';
import type { AnyFunction } from './check.js';

const METHODS = [
  ['on', 'off'],
  ['on', 'removeListener'],
  ['addEventListener', 'removeEventListener'],
];

/**
 * Calls `listener` for each `event`. `onError` gets what that throws, and an emitter's 'error' events
 * unless they are the ones asked for. Returns a function that removes the listeners.
 *
 * A target may call back before this has returned. `where` names the caller in errors.
 */
export function listenTo(
  where: string,
  given: unknown,
  event: unknown,
  listener: AnyFunction,
  onError?: (error: unknown) => void,
): () => void {
  const target = given as Record<string, AnyFunction>;
  const [on, off] =
    METHODS.find((pair) => pair.every((method) => hasMethod(target, method))) ??
    refuse(where + ': target', target, 'an EventTarget or an EventEmitter');
  const listeners = new Map<unknown, AnyFunction>();
  if (onError && on === 'on') listeners.set('error', onError);
  listeners.set(check(where + ': event', event, EVENT_NAME), (...args) => {
    try {
      listener(...args);
    } catch (error) {
      onError?.(error);
    }
  });
  const remove = (): void => listeners.forEach((added, name) => target[off](name, added));
  try {
    listeners.forEach((added, name) => target[on](name, added));
  } catch (error) {
    remove();
    throw error;
  }
  return remove;
}
