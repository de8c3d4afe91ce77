/** Puts states on the function or object that a hook returns. */
import type { RunnerState } from '../../index.js';
import type { View } from './view.js';

/** A component re-renders only for those that it has read. */
export type TaskStates<Result = unknown> = Omit<RunnerState<Result>, 'debouncing'>;

export function defineGetters<State extends { readonly error: unknown }>(
  target: object,
  view: View<State>,
  names: readonly (keyof State)[],
  enumerable = false,
): void {
  for (const name of names) {
    Object.defineProperty(target, name, { get: () => view._read(name), enumerable });
  }
}

/** Lets `target` destructure as these properties of its own. Only those taken out count as read. */
export function defineTuple(target: object, names: readonly string[]): void {
  const get = (name: string): unknown => Reflect.get(target, name);
  // Compilers for old targets turn destructuring into indexing.
  names.forEach((name, index) => Object.defineProperty(target, index, { get: () => get(name) }));
  Object.defineProperty(target, Symbol.iterator, {
    *value() {
      for (const name of names) yield get(name);
    },
  });
}
