import Default, {
  AbortControllerEx,
  CPromise,
  CanceledError,
  E_REASON_TIMEOUT,
  backoff,
  promisify,
} from 'coscope';
import type { TaskBody, TaskSnapshot } from 'coscope';
import { typeOf } from './assert.js';

const text = CPromise.delay(1, 'text' as string);
const number = new CPromise<number>((resolve, _reject, { onCancel, signal }) => {
  typeOf(signal).is<AbortSignal>();
  onCancel((error) => typeOf(error).is<CanceledError>());
  resolve(1);
  // @ts-expect-error the value must fit
  resolve('1');
});

// A task is a promise.
const promise: Promise<number> = number;
const like: PromiseLike<number> = number;
typeOf(await number).is<number>();
typeOf(await Promise.all([promise, like, text])).is<[number, number, string]>();
typeOf(Default).is<typeof CPromise>();
// @ts-expect-error a native promise is no task
number satisfies CPromise<string>;
// @ts-expect-error a native promise is no task
promise satisfies CPromise<number>;
number satisfies CPromise;

// Bodies.
const load = CPromise.promisify(function* (id: number, verbose?: boolean) {
  typeOf(this).is<CPromise<unknown>>();
  const name = yield* text;
  typeOf(name).is<string>();
  const loose: Response = yield fetch('/', { signal: this.signal });
  const untyped = yield fetch('/');
  untyped.anything;
  // @ts-expect-error yield* keeps the type
  const wrong: number = yield* text;
  return { id, name, verbose, ok: loose.ok, wrong };
});
typeOf(load).is<
  (
    id: number,
    verbose?: boolean | undefined,
  ) => CPromise<{
    id: number;
    name: string;
    verbose: boolean | undefined;
    ok: boolean;
    wrong: number;
  }>
>();
// @ts-expect-error parameters are kept
load('1');
// @ts-expect-error parameters are kept
load();
// @ts-expect-error unknown option
promisify(function* () {}, { scopearg: true });
// @ts-expect-error not a function
promisify(1);

typeOf(
  promisify(function* () {
    return text;
  })(),
).is<CPromise<string>>();
typeOf(
  promisify(
    function* (task, size: number) {
      typeOf(task).is<CPromise<unknown>>();
      return size;
    },
    { scopeArg: true },
  ),
).is<(size: number) => CPromise<number>>();
typeOf(
  promisify(async function (size: number) {
    typeOf(this.signal).is<AbortSignal>();
    return size > 1;
  })(1),
).is<CPromise<boolean>>();
typeOf(
  promisify(function* <T>(value: T) {
    return [value];
  })('a' as string),
).is<CPromise<string[]>>();

declare function readText(path: string, done: (error: Error | null, text: string) => void): void;
declare function touch(path: string, done: (error: Error | null) => void): void;
typeOf(promisify(readText)).is<(path: string) => CPromise<string>>();
typeOf(promisify(touch)).is<(path: string) => CPromise<void>>();
typeOf(promisify(readText, { multiArgs: true })('a')).is<CPromise<[text: string]>>();

class Store {
  size = 1;
  read = promisify(function* (this: Store) {
    return this.size;
  });
}
typeOf(new Store().read()).is<CPromise<number>>();

function* helper(size: number): TaskBody<string> {
  return String(size + (yield* number));
}
typeOf(CPromise.run(helper, { args: [1] })).is<CPromise<string>>();
// @ts-expect-error the arguments must fit
CPromise.run(helper, { args: ['1'] });
// @ts-expect-error the arguments are needed
CPromise.run(helper);
typeOf(CPromise.run(async () => 1)).is<CPromise<number>>();
typeOf(CPromise.try((size: number) => size, 1)).is<CPromise<number>>();
typeOf(
  CPromise.run(function* () {
    const reply = yield fetch('/');
    reply.anything;
    typeOf(this.spawn(helper, 1)).is<CPromise<string>>();
    typeOf(this.spawn(text)).is<CPromise<string>>();
    // @ts-expect-error the arguments must fit
    this.spawn(helper, 'a');
    this.defer(function* () {
      yield this.signal;
    });
    typeOf(yield* this.acquire(fetch('/'), (response) => response.body?.cancel())).is<Response>();
    typeOf(
      yield* this.acquire(
        () => fetch('/'),
        (response) => response.ok,
      ),
    ).is<Response>();
    typeOf(yield* CPromise.all([number, text])).is<[number, string]>();
    return yield* helper(1);
  }),
).is<CPromise<string>>();

// Links.
typeOf(number.then(String)).is<CPromise<string>>();
typeOf(number.then(() => text)).is<CPromise<string>>();
typeOf(number.then(async (value) => [value])).is<CPromise<number[]>>();
typeOf(number.then((value, link) => link.isPending && value > 0)).is<CPromise<boolean>>();
typeOf(
  number.then(function* (value) {
    this.timeout(value);
    return yield* text;
  }),
).is<CPromise<string>>();
typeOf(number.catch(() => text)).is<CPromise<number | string>>();
typeOf(number.catch((error: Error) => error.message)).is<CPromise<number | string>>();
typeOf(number.catch(RangeError, (error) => error.message)).is<CPromise<number | string>>();
typeOf(number.catch((error) => error.code, CanceledError)).is<CPromise<number | string>>();
typeOf(number.canceled()).is<CPromise<number | undefined>>();
typeOf(number.canceled((error) => error.code)).is<CPromise<number | string>>();
typeOf(number.done((_value, isRejected) => isRejected)).is<CPromise<boolean>>();
typeOf(
  number
    .finally(() => text)
    .timeout(1)
    .weight(2)
    .label('a')
    .atomic(),
).is<CPromise<number>>();
typeOf(number.progress((value) => typeOf(value).is<number>()).progress()).is<number>();
number.progress((_value, _source, data: { loaded: number }) => data.loaded);
typeOf(number.inspect()).is<TaskSnapshot>();
number.on('done', (_value, isRejected) => typeOf(isRejected).is<boolean>());
number.on('mine', (size: number) => size);
// @ts-expect-error no such shield
number.atomic('always');
// @ts-expect-error a controller is no signal
number.listen(new AbortControllerEx());
// @ts-expect-error read-only
number.isPending = false;

// Groups.
typeOf(CPromise.all([number, text, true as boolean, promise])).is<
  CPromise<[number, string, boolean, number]>
>();
typeOf(CPromise.all([helper(1), number])).is<CPromise<[string, number]>>();
typeOf(CPromise.all(new Set([number]))).is<CPromise<number[]>>();
typeOf(CPromise.all([number, number].slice())).is<CPromise<number[]>>();
typeOf(CPromise.race([number, text])).is<CPromise<number | string>>();
typeOf(CPromise.any([number, text])).is<CPromise<number | string>>();
typeOf(CPromise.allSettled([number, text])).is<
  CPromise<[PromiseSettledResult<number>, PromiseSettledResult<string>]>
>();
typeOf(
  CPromise.all(['a', 'b'], {
    concurrency: 1,
    *mapper(name, index) {
      typeOf(this).is<CPromise<unknown>>();
      return name.length + index;
    },
  }),
).is<CPromise<number[]>>();
typeOf(CPromise.all([1], { mapper: helper })).is<CPromise<string[]>>();
typeOf(CPromise.all([1], { mapper: (size) => size + 1, ignoreResults: true })).is<
  CPromise<undefined>
>();
typeOf(
  CPromise.all(function* () {
    yield number;
  }),
).is<CPromise<number[]>>();
// @ts-expect-error not iterable
CPromise.all(1);
// @ts-expect-error the mapper must fit the items
CPromise.all(['a'], { mapper: helper });
// @ts-expect-error unknown option
CPromise.all([number], { limit: 1 });

// The rest.
typeOf(CPromise.resolve([1, 2])).is<CPromise<number[]>>();
typeOf(CPromise.resolve(promise)).is<CPromise<number>>();
typeOf(CPromise.resolve<number>(1)).is<CPromise<number>>();
typeOf(CPromise.delay(1)).is<CPromise<void>>();
typeOf(
  CPromise.retry(
    function* (attempt) {
      typeOf(this.signal).is<AbortSignal>();
      return attempt;
    },
    { delay: backoff({ max: 10 }) },
  ),
).is<CPromise<number>>();
typeOf(CPromise.waitFor(new EventTarget(), 'ping')).is<CPromise<Event>>();
typeOf(CanceledError.registerErrors({ E_GONE: 'gone' }).E_GONE).is<'E_GONE'>();

declare const caught: unknown;
if (CanceledError.isCanceledError(caught, E_REASON_TIMEOUT)) typeOf(caught).is<CanceledError>();
typeOf([caught].filter(CPromise.isCanceledError).length).is<number>();

await using scoped = text;
typeOf(scoped).is<CPromise<string>>();

// A default gives a parameter its type, and a parameter with neither takes anything.
const nap = promisify(function* (name: string, ms = 300) {
  typeOf(this.timeLeft).is<number>();
  return name.repeat(ms);
});
typeOf(nap).is<(name: string, ms?: number) => CPromise<string>>();
typeOf(promisify(async (ms = 300) => ms)()).is<CPromise<number>>();
promisify(function* (_first, _second?) {})('anything', 'at all');
const scopedNap = promisify(
  function* (task, ms = 300) {
    yield CPromise.delay(ms).listen(task.signal);
    return ms;
  },
  { scopeArg: true },
);
typeOf(scopedNap).is<(ms?: number) => CPromise<number>>();
promisify(function* (_task, _first) {}, { scopeArg: true })('anything');
promisify(function* (..._all) {})(1, 'two');
const echo = promisify(function* <Value>(this: CPromise, value: Value, ms = 300) {
  yield CPromise.delay(ms).listen(this.signal);
  return value;
});
typeOf(echo(new Date())).is<CPromise<Date>>();
typeOf(CPromise.race([nap('a')], { signal: AbortSignal.abort() })).is<CPromise<string>>();
