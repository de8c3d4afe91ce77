// Namespaces, so that an old Svelte that lacks a name gets as far as `requirePeer`.
import * as Svelte from 'svelte';
import * as Reactivity from 'svelte/reactivity';
import * as Stores from 'svelte/store';
import type { Readable } from 'svelte/store';
import { guard } from '../../core/hooks/errors.js';
import type { CatchErrors } from '../../flow/runner/types.js';
import type { CPromise, RunnerState, TaskFunction } from '../../index.js';
import { FUNCTION, check, hasMethod, isFunction } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { requirePeer } from '../../support/peers.js';
import { BoundRunner, FIELDS } from '../ui-support/bound-runner.js';
import type { Options } from '../ui-support/bound-runner.js';
import type { Controls, Quiet, Scoped, Unscoped } from '../ui-support/types.js';
import { isServerRender, onEnd } from './lifetime.js';

/**
 * `run`, the controls of a runner, and each field of its state as a reactive property. `Caught` is
 * what a canceled call fulfils with.
 */
export interface UseRunnerReturn<Args extends unknown[], Result, Caught = undefined>
  extends Controls<Args, Result | Caught>, RunnerState<Result> {
  /** Makes the object a store, so that `$search.pending` works in a component without runes. */
  readonly subscribe: (listener: (state: RunnerState<Result>) => void) => () => void;
}

type Source<Value> = (() => Value) | Readable<Value>;

const SOURCE: Rule = [
  'a getter or a store',
  (value) => isFunction(value) || hasMethod(value, 'subscribe'),
];

function bind(where: string, fn: unknown, options?: Options, source?: Source<unknown>): unknown {
  const listeners = new Set<() => void>();
  const listen = (listener: () => void): (() => void) => {
    listeners.add(listener);
    return () => void listeners.delete(listener);
  };
  const wasMadeOnServer = isServerRender();
  const runner = new BoundRunner(where, fn, options, {
    restarts: !!source,
    // Untracked, Svelte allows the change even in a template, as in `{#await search.run(query)}`.
    onChange: () => Svelte.untrack(() => listeners.forEach(guard)),
    untrack: Svelte.untrack,
    isServerRender: () => wasMadeOnServer || isServerRender(),
  });

  const result = {
    ...runner.controls,
    subscribe(listener: (state: unknown) => void) {
      check('subscribe: listener', listener, FUNCTION);
      const tell = (): void => listener(result);
      tell();
      return listen(tell);
    },
  };
  for (const name of FIELDS) {
    // One for each field, so that an effect that reads `result` does not run again for `progress`.
    const track = Reactivity.createSubscriber((update) => {
      let last = runner.peek(name);
      return listen(() => Object.is(last, (last = runner.peek(name))) || update());
    });
    const get = (): unknown => (track(), runner.read(name));
    Object.defineProperty(result, name, { get, enumerable: true });
  }

  let unsubscribe: (() => void) | undefined;
  onEnd(() => {
    unsubscribe?.();
    unsubscribe = undefined;
    runner.end();
  });
  if (source) {
    unsubscribe = Svelte.untrack(() => {
      const store = typeof source === 'function' ? Stores.toStore(source) : source;
      return store.subscribe((value) => runner.runForSource(value));
    });
  }
  return result;
}

const requireSvelte = (): void =>
  requirePeer(!!Reactivity.createSubscriber, 'coscope/svelte', 'Svelte 5.7', undefined);

/** `useRunner` for a function that takes its task as the first argument. */
export function useRunner<Args extends unknown[], Result, Catches extends CatchErrors = 'canceled'>(
  fn: TaskFunction<[task: CPromise, ...args: Args], Result>,
  options: Scoped<Args, Catches>,
): UseRunnerReturn<Args, Awaited<Result>, Quiet<Catches>>;
/**
 * Makes a runner with a reactive state. The end of the component or effect cancels its calls.
 *
 * @example
 * ```ts
 * import { useRunner } from 'coscope/svelte';
 *
 * const upload = useRunner(
 *   async function (file: File) {
 *     await fetch('/files', { method: 'POST', body: file, signal: this.signal });
 *   },
 *   { threads: 1 },
 * );
 * console.log(upload.pending);
 * ```
 */
export function useRunner<Args extends unknown[], Result, Catches extends CatchErrors = 'canceled'>(
  fn: TaskFunction<Args, Result>,
  options?: Unscoped<Args, Catches>,
): UseRunnerReturn<Args, Awaited<Result>, Quiet<Catches>>;
export function useRunner(fn: unknown, options?: Options): unknown {
  requireSvelte();
  return bind('useRunner', fn, options);
}

/** `useAsync` for a function that takes its task as the first argument. */
export function useAsync<Value, Result, Catches extends CatchErrors = 'canceled'>(
  source: Source<Value>,
  fn: TaskFunction<[task: CPromise, value: NoInfer<Value>], Result>,
  options: Scoped<[value: Value], Catches>,
): UseRunnerReturn<[value: Value], Awaited<Result>, Quiet<Catches>>;
/**
 * Runs `fn(value)` now and whenever `source`, a getter or a store, changes, and cancels the run before.
 * Only `source` is tracked. It returns what `useRunner` does.
 *
 * @example
 * ```ts
 * import { useAsync } from 'coscope/svelte';
 *
 * declare let query: string; // a `$state` or a prop
 * const search = useAsync(
 *   () => query,
 *   async function (text) {
 *     const response = await fetch(`/search?q=${text}`, { signal: this.signal });
 *     return response.text();
 *   },
 *   { debounce: 200, keepResult: true },
 * );
 * ```
 */
export function useAsync<Value, Result, Catches extends CatchErrors = 'canceled'>(
  source: Source<Value>,
  fn: TaskFunction<[value: NoInfer<Value>], Result>,
  options?: Unscoped<[value: Value], Catches>,
): UseRunnerReturn<[value: Value], Awaited<Result>, Quiet<Catches>>;
export function useAsync(source: Source<unknown>, fn: unknown, options?: Options): unknown {
  requireSvelte();
  return bind('useAsync', fn, options, check('useAsync: source', source, SOURCE));
}
