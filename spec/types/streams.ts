import { CPromise, createLimiter } from 'coscope';
import type { Limiter } from 'coscope';
import {
  BREAK,
  ChannelClosedError,
  createChannel,
  each,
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
