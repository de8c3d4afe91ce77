import { CPromise, E_REASON_QUEUE_OVERFLOW, E_REASON_RESTART, createRunner } from 'coscope';
import type { Runner, RunnerOptions, RunnerState } from 'coscope';
import { typeOf } from './assert.js';

// Arguments and results come from the function, whatever its kind.
const search = createRunner(
  function* (query: string, page = 1) {
    typeOf(this).is<CPromise<unknown>>();
    return [query, yield* CPromise.delay(1, String(page))];
  },
  { cancelPrevious: true, debounce: { wait: 100, maxWait: 500 } },
);
typeOf(search('a')).is<CPromise<string[]>>();
typeOf(createRunner(async (id: number) => id > 0)).is<Runner<[id: number], boolean>>();
typeOf(createRunner(() => 'text' as string)).is<Runner<[], string>>();
// @ts-expect-error the arguments must fit
search(1);

// `scopeArg` takes the task off the arguments, for `key` too.
const save = createRunner(
  async ({ signal }, id: number, text: string) => (signal.aborted ? text : id),
  { scopeArg: true, key: (id: number) => id },
);
typeOf(save(1, 'a')).is<CPromise<string | number>>();
// @ts-expect-error the task is not the caller's to give
save(CPromise.resolve(), 1, 'a');

const keyed = createRunner(
  function* (id: number, text: string) {
    return yield* CPromise.delay(id, text).listen(this.signal);
  },
  { key: (id: number) => id },
);
typeOf(keyed).is<Runner<[id: number, text: string], string>>();
createRunner(async (id: number, _text: string) => id, { key: (id) => typeOf(id).is<number>() });

typeOf(search.getState()).is<RunnerState<string[]>>();
typeOf(search.subscribe((state) => typeOf(state.result).is<string[] | undefined>())).is<
  () => void
>();
typeOf(search.flush()).is<CPromise<string[]>[]>();
typeOf(search.halt('bye')).is<Promise<void>>();
search.configure({ key: (query) => query.length, overflow: 'dropOldest' });
for (const control of [search.cancel, search.halt, search.pause, search.resume, search.flush]) {
  window.addEventListener('blur', control);
}
E_REASON_RESTART satisfies 'E_REASON_RESTART';
E_REASON_QUEUE_OVERFLOW satisfies 'E_REASON_QUEUE_OVERFLOW';

// @ts-expect-error the state is read-only
search.getState().pending = true;
// @ts-expect-error an unknown option
createRunner(() => 1, { thread: 1 });
// @ts-expect-error `wait` is required
createRunner(() => 1, { throttle: { leading: false } });
// @ts-expect-error `key` gets the function's arguments
createRunner((id: number) => id, { key: (id: string) => id });
// @ts-expect-error `scopeArg` is fixed
search.configure({ scopeArg: true });
// @ts-expect-error a runner cannot make its caller wait
search.configure({ overflow: 'wait' });

// `catchErrors` adds `undefined` to what a call gives, but not to the state's type.
const quiet = createRunner(async (id: number) => id, { catchErrors: 'canceled', keepResult: true });
typeOf(quiet).is<Runner<[id: number], number, undefined>>();
typeOf(quiet(1)).is<CPromise<number | undefined>>();
typeOf(createRunner((_task) => 1 as number, { scopeArg: true, catchErrors: true })()).is<
  CPromise<number | undefined>
>();
window.addEventListener('blur', quiet.reset);
// @ts-expect-error `catchErrors` is fixed
quiet.configure({ catchErrors: true });
// Options that were declared apart keep the type of a call.
declare const options: RunnerOptions<[id: number]> & { scopeArg?: false };
typeOf(createRunner(async (id: number) => id, options)(1)).is<CPromise<number>>();
