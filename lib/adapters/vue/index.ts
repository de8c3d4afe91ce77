// A namespace, so that an old Vue that lacks a name gets as far as `requirePeer`.
import * as Vue from 'vue';
import type { ComputedRef, WatchSource } from 'vue';
import type { CatchErrors } from '../../flow/runner/types.js';
import type { CPromise, RunnerState, TaskFunction } from '../../index.js';
import { check, isFunction } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { requirePeer } from '../../support/peers.js';
import { BoundRunner, FIELDS } from '../ui-support/bound-runner.js';
import type { Options } from '../ui-support/bound-runner.js';
import type { Controls, Quiet, Scoped, Unscoped } from '../ui-support/types.js';
import { followKeepAlive, isServerRender } from './component.js';

/**
 * `run`, the controls of a runner, and each field of its state as a read-only ref. `Caught` is what a
 * canceled call fulfils with.
 */
export type UseRunnerReturn<Args extends unknown[], Result, Caught = undefined> = Controls<
  Args,
  Result | Caught
> & { readonly [Name in keyof RunnerState]: ComputedRef<RunnerState<Result>[Name]> };

const SOURCE: Rule = ['a ref or a getter', (value) => isFunction(value) || Vue.isRef(value)];

function untrack<Result>(action: () => Result): Result {
  // Vue exports nothing for this, so a throwaway effect takes the dependencies.
  let result!: Result;
  Vue.stop(Vue.effect(() => void (result = action())));
  return result;
}

function bind(where: string, fn: unknown, options?: Options, source?: WatchSource): unknown {
  const changes = Vue.shallowRef(0);
  let count = 0;
  // A store's action may be called later in the same render, when no component is current.
  const wasMadeOnServer = isServerRender();
  const runner = new BoundRunner(where, fn, options, {
    restarts: !!source,
    onChange: () => void (changes.value = ++count),
    untrack,
    isServerRender: () => wasMadeOnServer || isServerRender(),
    isAway: () => isAway(),
  });
  const scope = Vue.getCurrentScope();
  // An async `setup` goes on even if its component was unmounted during an `await`.
  if (scope?.active === false) runner.end();
  else if (scope) Vue.onScopeDispose(() => runner.end());

  let latest: unknown;
  /** <KeepAlive> has cut short or put off the run for the latest value of `source`. */
  let isStale = false;
  const load = (value: unknown): void => {
    latest = value;
    isStale = isAway();
    runner.runForSource(value);
  };
  const isAway = followKeepAlive(
    () => void (isStale = runner.interrupt() || isStale),
    () => source && isStale && load(latest),
  );
  if (source) Vue.watch(source, load, { immediate: true });

  // Computed refs, which Pinia takes for getters and so neither serializes nor writes to.
  const refs = FIELDS.map((name) => [name, Vue.computed(() => (changes.value, runner.read(name)))]);
  return { ...runner.controls, ...Object.fromEntries(refs) };
}

const requireVue = (): void =>
  requirePeer(!!Vue.onScopeDispose && !!Vue.effect, 'coscope/vue', 'Vue 3.2', Vue.version);

/** `useRunner` for a function that takes its task as the first argument. */
export function useRunner<Args extends unknown[], Result, Catches extends CatchErrors = 'canceled'>(
  fn: TaskFunction<[task: CPromise, ...args: Args], Result>,
  options: Scoped<Args, Catches>,
): UseRunnerReturn<Args, Awaited<Result>, Quiet<Catches>>;
/**
 * Makes a runner with a reactive state. The end of the component or effect scope cancels its calls.
 *
 * @example
 * ```ts
 * import { useRunner } from 'coscope/vue';
 *
 * const { run, cancel, pending, error } = useRunner(
 *   async function (file: File) {
 *     await fetch('/files', { method: 'POST', body: file, signal: this.signal });
 *   },
 *   { threads: 1 },
 * );
 * ```
 */
export function useRunner<Args extends unknown[], Result, Catches extends CatchErrors = 'canceled'>(
  fn: TaskFunction<Args, Result>,
  options?: Unscoped<Args, Catches>,
): UseRunnerReturn<Args, Awaited<Result>, Quiet<Catches>>;
export function useRunner(fn: unknown, options?: Options): unknown {
  requireVue();
  return bind('useRunner', fn, options);
}

/** `useAsync` for a function that takes its task as the first argument. */
export function useAsync<Value, Result, Catches extends CatchErrors = 'canceled'>(
  source: WatchSource<Value>,
  fn: TaskFunction<[task: CPromise, value: NoInfer<Value>], Result>,
  options: Scoped<[value: Value], Catches>,
): UseRunnerReturn<[value: Value], Awaited<Result>, Quiet<Catches>>;
/**
 * Runs `fn(value)` now and whenever `source`, a ref or a getter, changes, and cancels the run before.
 * Only `source` is tracked. It returns what `useRunner` does.
 *
 * @example
 * ```ts
 * import { useAsync } from 'coscope/vue';
 * import { ref } from 'vue';
 *
 * const query = ref('');
 * const { result, error } = useAsync(
 *   query,
 *   async function (text) {
 *     const response = await fetch(`/search?q=${text}`, { signal: this.signal });
 *     return response.text();
 *   },
 *   { debounce: 200, keepResult: true },
 * );
 * ```
 */
export function useAsync<Value, Result, Catches extends CatchErrors = 'canceled'>(
  source: WatchSource<Value>,
  fn: TaskFunction<[value: NoInfer<Value>], Result>,
  options?: Unscoped<[value: Value], Catches>,
): UseRunnerReturn<[value: Value], Awaited<Result>, Quiet<Catches>>;
export function useAsync(source: WatchSource, fn: unknown, options?: Options): unknown {
  requireVue();
  return bind('useAsync', fn, options, check('useAsync: source', source, SOURCE));
}
