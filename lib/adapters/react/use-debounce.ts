import { useEffect, useReducer, useRef, useState } from './react.js';
import { BOOLEAN, DURATION, FUNCTION, check, checkOptions } from '../../support/check.js';
import type { AnyFunction, Rule } from '../../support/check.js';
import { Debouncer } from './debouncer.js';
import type { Settings } from './debouncer.js';
import { useBrowserLayoutEffect, useResident } from './lifecycle.js';
import { useLatest } from './use-latest.js';

/** The options that all three debounce hooks take. */
export interface CallOptions {
  /** Runs the first call of a burst at once. Default false; true when throttling. */
  leading?: boolean | undefined;
  /** Runs the last call of a burst at its end. Default true. */
  trailing?: boolean | undefined;
  /** Runs the waiting call when the component goes or the page is hidden. */
  flushOnExit?: boolean | undefined;
}

/** The options of `useDebouncedCallback` and `useDebounce`. */
export interface Options extends CallOptions {
  /** The longest that a burst may put off a run. */
  maxWait?: number | undefined;
  /** Lets calls run during a server render. */
  debounceOnServer?: boolean | undefined;
}

/** The controls of a debounced function. */
export interface ControlFunctions<Result> {
  /** Drops the waiting call. */
  cancel: () => void;
  /** Runs the waiting call now, even after an unmount. Returns the latest result. */
  flush: () => Result | undefined;
  /** Whether the wait is going on. */
  isPending: () => boolean;
}

type Callback = (...args: never) => unknown;

/** A debounced function, with its controls. It keeps its identity. */
export interface DebouncedState<Fn extends Callback> extends ControlFunctions<ReturnType<Fn>> {
  /** Makes a call, and returns the result of the latest run. */
  (...args: Parameters<Fn>): ReturnType<Fn> | undefined;
}

const CALL_RULES = { leading: BOOLEAN, trailing: BOOLEAN, flushOnExit: BOOLEAN };
const RULES = { ...CALL_RULES, maxWait: DURATION, debounceOnServer: BOOLEAN };

export function readSettings(
  hook: string,
  wait: number | undefined,
  options: Options | undefined,
  rules: Record<string, Rule> = RULES,
): Settings {
  if (wait != null) check(hook + ': wait', wait, DURATION);
  return { ...checkOptions(hook, options, rules), wait: wait ?? undefined };
}

export function useDebouncer(fn: AnyFunction, settings: Settings): Debouncer {
  const latest = useLatest([fn, settings] as const);
  const debouncer = useResident(() => new Debouncer(latest));
  const { flushOnExit } = settings;
  useEffect(() => {
    if (!flushOnExit || typeof document === 'undefined') return;
    const onChange = (): unknown =>
      document.visibilityState === 'hidden' && debouncer.flushOnExit();
    document.addEventListener('visibilitychange', onChange);
    return () => document.removeEventListener('visibilitychange', onChange);
  }, [debouncer, flushOnExit]);
  return debouncer;
}

function toFunction<Fn extends Callback>(
  debouncer: Debouncer,
  isPending = debouncer.isPending,
): DebouncedState<Fn> {
  function debounced(this: unknown, ...args: unknown[]): unknown {
    return debouncer.call(this, args);
  }
  const { cancel, flush } = debouncer;
  return Object.assign(debounced, { cancel, flush, isPending }) as DebouncedState<Fn>;
}

function usePaced<Fn extends Callback>(
  hook: string,
  fn: Fn,
  settings: Settings,
): DebouncedState<Fn> {
  const debouncer = useDebouncer(
    check<unknown>(hook + ': fn', fn, FUNCTION) as AnyFunction,
    settings,
  );
  return useState(() => toFunction<Fn>(debouncer))[0];
}

/**
 * Returns a function that calls the latest `fn` once calls have stopped for `wait` ms, or without
 * `wait` at the next animation frame. A call that runs during a render gets that render's `fn`.
 */
export function useDebouncedCallback<Fn extends Callback>(
  fn: Fn,
  wait?: number,
  options?: Options,
): DebouncedState<Fn> {
  const hook = 'useDebouncedCallback';
  return usePaced(hook, fn, readSettings(hook, wait, options));
}

/** Returns a function that calls the latest `fn` about once in `wait` ms at most. */
export function useThrottledCallback<Fn extends Callback>(
  fn: Fn,
  wait: number,
  options?: CallOptions,
): DebouncedState<Fn> {
  const hook = 'useThrottledCallback';
  const settings = readSettings(hook, check(hook + ': wait', wait, DURATION), options, CALL_RULES);
  return usePaced(hook, fn, { ...settings, leading: settings.leading ?? true, maxWait: wait });
}

/** Returns `value` as it was when it last stayed the same for `delay` ms, and the controls. */
export function useDebounce<Value>(
  value: Value,
  delay: number,
  options?: Options & {
    /** Whether a new value counts as unchanged. Default `Object.is`. */
    equalityFn?: ((left: Value, right: Value) => boolean) | undefined;
  },
): [Value, DebouncedState<(value: Value) => void>] {
  const settings = readSettings('useDebounce', delay, options, { ...RULES, equalityFn: FUNCTION });
  const isEqual = options?.equalityFn ?? Object.is;
  const [settled, setSettled] = useState(() => value);
  const debouncer = useDebouncer((next) => setSettled(() => next as Value), settings);

  const [, render] = useReducer((count: number) => count + 1, 0);
  const [controls] = useState(() =>
    toFunction<(value: Value) => void>(debouncer, () => {
      // Only a component that asks whether it is pending renders again when that changes.
      debouncer._onPendingChange = render;
      return debouncer.isPending();
    }),
  );

  const sent = useRef(value);
  useBrowserLayoutEffect(() => {
    if (!isEqual(sent.current, value)) controls((sent.current = value));
  });
  return [settled, controls];
}
