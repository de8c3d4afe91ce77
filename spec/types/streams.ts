import { CPromise, createLimiter } from 'coscope';
import type { Limiter } from 'coscope';
import {
  BREAK,
  ChannelClosedError,
  batch,
  createChannel,
  each,
  map,
  produce,
  subscribe,
} from 'coscope/streams';
import type { Channel, TaskIterator } from 'coscope/streams';
import { typeOf } from './assert.js';

// The item's type comes from the source, whatever its kind.
const numbers = createChannel<number>({ capacity: 5, overflow: 'dropOldest' });
const loop = each(numbers, function* (item, index) {
  typeOf(this).is<CPromise<unknown>>();
  typeOf([item, index]).is<number[]>();
  if (yield* CPromise.delay(1, item > 1)) return BREAK;
});
typeOf(loop).is<CPromise<void>>();
each(new ReadableStream<string>(), async (item) => typeOf(item).is<string>(), { idleTimeout: 5 });
each(new Set([Promise.resolve(1)]), (item) => typeOf(item).is<number>(), { concurrency: 2 });
each('text', (item) => typeOf(item).is<string>());
// @ts-expect-error not a source
each(5, () => {});
// @ts-expect-error the item must fit
each(numbers, (item: string) => item);

typeOf(numbers.receive()).is<CPromise<number>>();
typeOf(numbers.send(1)).is<CPromise<void>>();
typeOf(numbers.trySend(1)).is<boolean>();
typeOf(numbers.receive().catch(ChannelClosedError, () => null)).is<CPromise<number | null>>();
// @ts-expect-error the item must fit
numbers.send('a');
// @ts-expect-error an unknown policy
createChannel({ overflow: 'drop' });

const words = produce<string>(function* (emit) {
  typeOf(this).is<CPromise<unknown>>();
  yield emit('a');
  // @ts-expect-error the item must fit
  yield emit(1);
});
typeOf(words).is<TaskIterator<string>>();
words satisfies AsyncIterableIterator<string>;
for await (const word of words) typeOf(word).is<string>();

// Events keep their type where the target has one.
declare const socket: WebSocket;
typeOf(subscribe(socket, 'message', { until: 'close' })).is<Channel<MessageEvent>>();
typeOf(subscribe(new EventTarget(), 'ping')).is<Channel<Event>>();
typeOf(subscribe<CustomEvent<number>>(window, 'mine')).is<Channel<CustomEvent<number>>>();
const enters = subscribe(document, 'keydown', { filter: (event) => event.key === 'Enter' });
typeOf(enters).is<Channel<KeyboardEvent>>();
typeOf(CPromise.waitFor(socket, 'close')).is<CPromise<CloseEvent>>();
typeOf(CPromise.waitFor(socket, 'close' as string)).is<CPromise<Event>>();
// @ts-expect-error an emitter cannot be made to wait
subscribe(socket, 'message', { overflow: 'wait' });

// What the caller says of an event still comes first.
typeOf(CPromise.waitFor<number>(socket, 'close')).is<CPromise<number>>();
export const declared: CPromise<CustomEvent> = CPromise.waitFor(socket, 'close');
const filtered = CPromise.waitFor(socket, 'close', {
  filter: (event: CustomEvent) => event.detail,
});
typeOf(filtered).is<CPromise<CustomEvent>>();
export const generic = <Target extends EventTarget>(target: Target): Promise<string> =>
  CPromise.waitFor(target, 'ping').then((event) => event.type);
declare const untyped: { on(event: string, listener: (value: number) => void): void };
typeOf(CPromise.waitFor(untyped, 'ping')).is<CPromise<unknown>>();

const limiter = createLimiter({ concurrency: 2, rate: { limit: 5, per: 1000 }, queueSize: 10 });
typeOf(limiter).is<Limiter>();
typeOf(limiter.run(async () => 1, { priority: 1 })).is<CPromise<number>>();
typeOf(limiter.run(() => 1, { cost: 2, signal: AbortSignal.abort() })).is<CPromise<number>>();
typeOf(limiter.idle()).is<CPromise<void>>();
limiter.configure({ concurrency: 3 });
const text = limiter.run(function* () {
  typeOf(this).is<CPromise<unknown>>();
  return String(yield* CPromise.delay(1));
});
typeOf(text).is<CPromise<string>>();
// @ts-expect-error work that has started cannot be limited
limiter.run(CPromise.delay(1));
// @ts-expect-error `per` is required
createLimiter({ rate: { limit: 5 } });
// @ts-expect-error the counts are read-only
limiter.running = limiter.waiting;

// A function may open the source, or promise it.
declare function openLines(options: { signal: AbortSignal }): Promise<AsyncIterable<string>>;
each(
  (signal) => openLines({ signal }),
  (line, index) => typeOf([line, index] as const).is<readonly [string, number]>(),
);
each(
  async (signal) => (await fetch('/', { signal })).body!.pipeThrough(new TextDecoderStream()),
  function* (text) {
    typeOf(text).is<string>();
    typeOf(this).is<CPromise<unknown>>();
  },
);
each(
  async function* (signal) {
    yield signal.aborted;
  },
  (item) => typeOf(item).is<boolean>(),
);
each(
  () => CPromise.resolve([Promise.resolve(1)]),
  (item) => typeOf(item).is<number>(),
);
const openResponse = (signal: AbortSignal) => fetch('/', { signal });
// @ts-expect-error a response is not a source, but its body is
each(openResponse, () => {});
// @ts-expect-error a promise must come from a function
each(Promise.resolve([1]), () => {});

// The results of `map` have the type that its function gives, whatever the kind of function.
typeOf(map(numbers, (item) => [item])).is<TaskIterator<number[]>>();
typeOf(map(words, async (word) => word.length, { ordered: false })).is<TaskIterator<number>>();
typeOf(map([Promise.resolve(1)], (item) => CPromise.delay(1, item))).is<TaskIterator<number>>();
typeOf(map(new ReadableStream<string>(), (text) => text || BREAK)).is<TaskIterator<string>>();
const lengths = map(
  (signal) => openLines({ signal }),
  function* (line) {
    if (!line) return BREAK;
    return yield* CPromise.delay(1, line.length);
  },
  { concurrency: 4, idleTimeout: 1000 },
);
typeOf(lengths).is<TaskIterator<number>>();
export const pairs = <T>(items: AsyncIterable<T>): AsyncIterable<T[]> =>
  map(items, (item) => [item, item]);
// @ts-expect-error the item must fit
map(numbers, (item: string) => item);

typeOf(batch(lengths, { size: 10, wait: 5 })).is<TaskIterator<number[]>>();
typeOf(batch((signal) => openLines({ signal }), { size: 10 })).is<TaskIterator<string[]>>();
each(
  batch(
    map(words, (word) => word.length),
    { wait: 5 },
  ),
  (items) => typeOf(items).is<number[]>(),
);
// @ts-expect-error the options are required
batch(numbers);
typeOf(words.throw(new Error())).is<CPromise<IteratorResult<string, undefined>>>();
