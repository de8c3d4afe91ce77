import { CPromise } from 'coscope';
import {
  CanceledError,
  E_REASON_UNMOUNTED,
  useAsync,
  useAsyncAbortable,
  useAsyncCallback,
  useAsyncDeepState,
  useAsyncEffect,
  useAsyncEffekt,
  useAsyncLayoutEffect,
  useAsyncMemo,
  useAsyncWatcher,
  useDebounce,
  useDebouncedAsyncEffect,
  useDebouncedCallback,
  useThrottledCallback,
} from 'coscope/react';
import type {
  AsyncStateStatus,
  CPromiseGenerator,
  DebouncedState,
  UseAsyncOptions,
} from 'coscope/react';
import { use } from 'react';
import type { ComponentProps, MouseEventHandler, TransitionStartFunction } from 'react';
import type * as peer from 'use-debounce';
import { typeOf } from './assert.js';

declare const id: number;
declare const text: string;
declare function loadName(id: number, language?: string): Promise<string>;
declare function onClick(handler: MouseEventHandler): void;

{
  const effect = useAsyncEffect(
    function* (task) {
      typeOf(this).is<CPromise<unknown>>();
      typeOf(task).is<CPromise<unknown>>();
      return yield* CPromise.delay(1, text);
    },
    [id],
    { halt: true, waitForPrevious: true },
  );
  const [cancel, done, result, error, canceled, paused] = effect;
  typeOf([done, canceled, paused]).is<boolean[]>();
  typeOf(result).is<string | undefined>();
  typeOf(error).is<unknown>();
  typeOf(effect.progress).is<number>();
  [effect, cancel, effect.pause, effect.resume].forEach(onClick);
  CanceledError.rethrow(error, E_REASON_UNMOUNTED);

  typeOf(useAsyncEffect(async () => async () => {}, { deps: [id] }).result).is<undefined>();
  typeOf(useAsyncLayoutEffect(async ({ signal }) => signal.aborted).result).is<
    boolean | undefined
  >();
  // @ts-expect-error an unknown option
  useAsyncEffect(async () => {}, [], { skip: true });
  // @ts-expect-error deps are a list
  useAsyncEffect(async () => {}, id);
}

{
  const load = useAsyncCallback(loadName, [], { key: (key) => typeOf(key).is<number>() });
  typeOf(load(1)).is<CPromise<string>>();
  typeOf(load.execute(1, 'en')).is<CPromise<string>>();
  typeOf(load.loading).is<boolean>();
  const [call, cancel, pending, , result] = load;
  typeOf(call(1)).is<CPromise<string>>();
  typeOf(pending).is<boolean>();
  typeOf(result).is<string | undefined>();
  [cancel, load.pause, load.resume, load.flush, useAsyncCallback(function* () {})].forEach(onClick);

  typeOf(useAsyncCallback(loadName, { catchErrors: true })(1)).is<CPromise<string | undefined>>();
  const scoped = useAsyncCallback(
    function* (task, count: number) {
      typeOf(task).is<CPromise<unknown>>();
      return count;
    },
    { deps: [id], scopeArg: true, cancelPrevious: true },
  );
  typeOf(scoped(1)).is<CPromise<number>>();
  const listed = useAsyncCallback(async ({ signal }, name: string) => signal.aborted || name, [], {
    scopeArg: true,
  });
  typeOf(listed('a')).is<CPromise<string | true>>();
  // @ts-expect-error the arguments must fit
  load('1');
  // @ts-expect-error the states are read-only
  load.pending = true;
  // @ts-expect-error an unknown option
  useAsyncCallback(loadName, [], { debounced: 1 });
}

{
  const name = useAsync(loadName, [id], { onSuccess: (value) => typeOf(value).is<string>() });
  typeOf(name.result).is<string | undefined>();
  typeOf(name.status).is<AsyncStateStatus>();
  typeOf(name.error).is<Error | undefined>();
  typeOf(name.execute(2)).is<CPromise<string>>();
  name.merge({ result: 'other' });
  const generated = useAsync(
    function* (key: number) {
      return yield* CPromise.delay(key, text).listen(this.signal);
    },
    [id],
    { onSuccess: (value: string) => value.length, setLoading: (state) => ({ ...state }) },
  );
  typeOf(generated.result).is<string | undefined>();
  typeOf(useAsync(async (key) => key, [id]).result).is<number | undefined>();
  typeOf(useAsync(() => loadName(id), [id, text]).execute()).is<CPromise<string>>();
  typeOf(
    useAsync(function* () {
      return yield* CPromise.delay(1, id);
    }).result,
  ).is<number | undefined>();
  const abortable = useAsyncAbortable(
    async (signal, key) => {
      typeOf(signal).is<AbortSignal>();
      return key;
    },
    [text],
  );
  typeOf(abortable.result).is<string | undefined>();
  typeOf(useAsyncAbortable(async (signal) => signal.aborted, [id]).result).is<
    boolean | undefined
  >();
  // @ts-expect-error the params must fit
  useAsync(loadName, [text]);
  // @ts-expect-error a param is missing
  useAsync(loadName, []);
  // @ts-expect-error the result must fit
  name.merge({ result: 1 });
}

typeOf(useAsyncMemo(() => loadName(id), [id])).is<string | undefined>();
typeOf(useAsyncMemo(() => (id ? loadName(id) : null), [id], text)).is<string>();
typeOf(
  useAsyncMemo(
    function* () {
      return id;
    },
    { deps: [id], initial: id },
  ),
).is<number>();

{
  const [state, setState] = useAsyncDeepState({ id, text });
  typeOf(state).is<{ id: number; text: string }>();
  typeOf((await setState((now) => ({ id: now.id + 1 }))).text).is<string>();
  typeOf(setState({ id }, false)).is<undefined>();
  typeOf(useAsyncDeepState({ id }, { watch: false })[1]({ id })).is<undefined>();
  // @ts-expect-error the patch must fit
  setState({ id: text });
}

typeOf(await useAsyncWatcher(id)()).is<number>();
typeOf(await useAsyncWatcher(id)(true)).is<[value: number, previous: number]>();
typeOf(await useAsyncWatcher(id, text)()).is<[number, string]>();
typeOf((await useAsyncWatcher(id, text)(true))[1][1]).is<string>();

{
  const debounced = useDebouncedCallback((name: string) => name.length, 100, { maxWait: 200 });
  typeOf(debounced('a')).is<number | undefined>();
  typeOf(debounced.flush()).is<number | undefined>();
  debounced satisfies peer.DebouncedState<(name: string) => number>;
  useThrottledCallback(loadName, 100) satisfies DebouncedState<typeof loadName>;
  const [value, controls] = useDebounce(text, 100, { equalityFn: (a, b) => a.trim() === b });
  typeOf(value).is<string>();
  typeOf(controls.isPending()).is<boolean>();
  // @ts-expect-error the arguments must fit
  debounced(1);
  // @ts-expect-error a throttle has no maxWait
  useThrottledCallback(loadName, 100, { maxWait: 200 });
}

useDebouncedAsyncEffect(
  async (shouldContinue) => (shouldContinue() ? id : 0),
  [id],
  100,
  (result) => typeOf(result).is<number | undefined>(),
  { leading: true },
);

{
  const options = { catchErrors: 'canceled', throwOnError: true } as const;
  typeOf(useAsyncCallback(loadName, [], options)(1)).is<CPromise<string | undefined>>();
  typeOf(useAsyncCallback(loadName, { catchErrors: 'canceled' }).result).is<string | undefined>();
  typeOf(useAsyncCallback(loadName, { catchErrors: false })(1)).is<CPromise<string>>();
  typeOf(useAsync(loadName, [id], options).execute(1)).is<CPromise<string | undefined>>();
  typeOf(
    useAsync(loadName, [id], { catchErrors: true }).currentPromise,
  ).is<CPromise<string> | null>();
  const shared: UseAsyncOptions<string> = { executeOnMount: false, throwOnError: true };
  typeOf(useAsync(loadName, [id], shared).execute(1)).is<CPromise<string>>();
  // @ts-expect-error no such value
  useAsyncCallback(loadName, { catchErrors: 'cancelled' });

  const submit = useAsyncCallback(function* (_form: FormData) {}, [], options);
  submit satisfies ComponentProps<'form'>['action'];
  useAsyncCallback(function* () {}, [], options) satisfies Parameters<TransitionStartFunction>[0];
  typeOf(use(CPromise.delay(1, text))).is<string>();
}

useAsyncEffect(async () => {}, [], { throwOnError: true });
useDebouncedAsyncEffect(async () => () => {}, [], 1, undefined, { throwOnError: true });
typeOf(useAsyncMemo(() => loadName(id), [id], text, { throwOnError: true })).is<string>();
typeOf(useAsyncMemo(() => loadName(id), [id], undefined, { throwOnError: true })).is<
  string | undefined
>();
typeOf(useAsyncMemo(() => loadName(id), { throwOnError: true })).is<string | undefined>();

useAsyncEffekt(
  async ({ isMounted, waitForPrevious }) => {
    typeOf(isMounted()).is<boolean>();
    typeOf(waitForPrevious()).is<Promise<void>>();
    return async () => {};
  },
  [id],
);
// @ts-expect-error deps are a list
useAsyncEffekt(async () => {}, id);

// use-async-effect2's annotation fits a body with any parameters, and both of its hooks.
const annotated: CPromiseGenerator = function* (id: number) {
  yield CPromise.delay(id);
};
useAsyncEffect(annotated, []);
useAsyncCallback(annotated, [])(1);
// @ts-expect-error not a generator function
(async () => {}) satisfies CPromiseGenerator;
