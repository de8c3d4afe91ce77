import { useSyncExternalStore } from './react.js';
import { CPromise } from '../../index.js';
import { BOOLEAN, check, checkOptions, isFunction } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { useBrowserLayoutEffect, useResident } from './lifecycle.js';
import { useStable } from './use-stable.js';
import { Waiters } from './waiters.js';

/** The options of `useAsyncDeepState`. */
export interface DeepStateOptions<Watches extends boolean = boolean> {
  /** Whether the setter returns a task. Default true. */
  watch?: Watches | undefined;
  /** Whether assigning to a property of the state sets it. Default true. */
  defineSetters?: boolean | undefined;
}

/** `true` renders again though no property has changed; `null` and `undefined` change nothing. */
type Patch<State> = Partial<State> | true | null | undefined;

/**
 * Merges an object, or what a function of the state returns, one level deep. `true` forces a render.
 * Its task fulfils with the state once that is committed, and is canceled on unmount. `false` as the
 * second argument leaves out the task.
 */
export type SetDeepState<State, Default extends boolean = true> = <
  Watches extends boolean = Default,
>(
  patch?: Patch<State> | ((state: Readonly<State>) => Patch<State>),
  watch?: Watches,
) => Watches extends true ? CPromise<Readonly<State>> : undefined;

type Values = Record<PropertyKey, unknown>;

interface Snapshot {
  readonly values: Values;
  readonly version: number;
}

const RECORD: Rule = [
  'an object',
  (value) => typeof value === 'object' && !!value && !Array.isArray(value),
];

class DeepState extends Waiters<Snapshot> {
  watches = true;
  #latest: Snapshot;
  #committed: Snapshot | undefined;
  readonly #listeners = new Set<() => void>();

  constructor(initial: object) {
    super();
    this.#latest = { values: Object.freeze({ ...initial }), version: 0 };
  }

  readonly getSnapshot = (): Snapshot => this.#latest;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    // The state may have moved on while <Activity> kept the component unsubscribed.
    listener();
    return () => this.#listeners.delete(listener);
  };

  readonly set = (given?: unknown, watches = this.watches): CPromise | undefined => {
    this.#merge(isFunction(given) ? given(this.#latest.values) : given);
    if (!watches) return;
    const wanted = this.#latest;
    if (wanted === this.#committed) return CPromise.resolve(wanted.values);
    return this.wait(
      ({ values, version }, resolve) => version >= wanted.version && resolve(values),
    );
  };

  commit(snapshot: Snapshot): void {
    this.announce((this.#committed = snapshot));
  }

  /** An object whose properties always give the latest values, so that no closure goes stale. */
  expose({ values }: Snapshot, hasSetters: boolean): object {
    const state = {};
    for (const name of Reflect.ownKeys(values)) {
      Object.defineProperty(state, name, {
        enumerable: true,
        get: () => this.#latest.values[name],
        set: hasSetters ? (value) => this.#merge({ [name]: value }) : undefined,
      });
    }
    return Object.freeze(state);
  }

  #merge(patch: unknown): void {
    if (patch == null) return;
    const { values, version } = this.#latest;
    const changes: Values =
      patch === true ? {} : { ...check('useAsyncDeepState: patch', patch, RECORD) };
    const isSame = (name: PropertyKey): boolean =>
      Object.hasOwn(values, name) && Object.is(values[name], changes[name]);
    if (patch !== true && Reflect.ownKeys(changes).every(isSame)) return;
    this.#latest = { values: Object.freeze({ ...values, ...changes }), version: version + 1 };
    for (const listener of [...this.#listeners]) listener();
  }
}

/**
 * State with a setter that merges, and whose task fulfils when the change has been committed. The
 * properties of the state give the latest values, even in an old closure, and assigning to one sets
 * it.
 */
export function useAsyncDeepState<
  State extends object = Record<string, unknown>,
  Watches extends boolean = true,
>(initial?: State, options?: DeepStateOptions<Watches>): [State, SetDeepState<State, Watches>] {
  const rules = { watch: BOOLEAN, defineSetters: BOOLEAN };
  const { watch = true, defineSetters = true } = checkOptions('useAsyncDeepState', options, rules);
  const store = useResident(
    () => new DeepState(check('useAsyncDeepState: initial', initial ?? {}, RECORD)),
    (resident) => (resident.watches = watch),
  );
  const snapshot = useSyncExternalStore(store.subscribe, store.getSnapshot, store.getSnapshot);
  useBrowserLayoutEffect(() => store.commit(snapshot), [store, snapshot]);
  const state = useStable(
    () => store.expose(snapshot, defineSetters),
    [store, snapshot, defineSetters],
  );
  return [state as State, store.set as SetDeepState<State, Watches>];
}
