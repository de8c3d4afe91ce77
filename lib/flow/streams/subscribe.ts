import { CPromise } from '../../core/index.js';
import { guard, reportUnlessCanceled } from '../../core/hooks/errors.js';
import type { Emitter, EventOf, PayloadOf } from '../../core/hooks/events.js';
import { COUNT, EVENT_NAME, FUNCTION, checkOptions, oneOf } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { listenTo } from '../../support/emitters.js';
import { toChannel } from './channel.js';
import { Pipe } from './pipe.js';
import type { Channel, Overflow } from './types.js';

/** The options of `subscribe`. */
export interface SubscribeOptions<Payload = unknown> {
  /** How many unread events are kept. Default 10,000. */
  capacity?: number | undefined;
  /** As for `createChannel`, but an emitter cannot be made to wait. Default `'fail'`. */
  overflow?: Exclude<Overflow, 'wait'> | undefined;
  /** Events for which it returns false are passed over. */
  filter?: ((event: Payload) => unknown) | undefined;
  /** An event that closes the channel, such as `'close'`. */
  until?: string | symbol | undefined;
}

const RULES = {
  capacity: COUNT,
  overflow: /* @__PURE__ */ oneOf('fail', 'dropOldest', 'dropNewest'),
  filter: FUNCTION,
  until: EVENT_NAME,
};

/**
 * A channel of the first argument of each such event of an emitter, from this call on. The emitter's
 * `'error'` closes the channel with that error, unless `event` is `'error'`. The error comes after the
 * unread events, and is stray if a loop leaves before it.
 *
 * It unsubscribes when the channel is closed, or when the task whose body called it ends. A call from
 * an async function counts for the body that called that function, up to its first `await`. So
 * does a call from a function that the body gave to a limiter, `retry` or a group, however late that
 * runs. A call from anywhere else has no such task, so close the channel yourself.
 *
 * An item has the type that the target declares, by an overload of `on` or as an `EventEmitter<Events>`.
 * A generic `on`, as in recent versions of `@types/node`, gives a union over all events: name the type then.
 *
 * @example
 * ```ts
 * import { promisify } from 'coscope';
 * import { each, subscribe } from 'coscope/streams';
 *
 * const logMessages = promisify(function* (socket: WebSocket) {
 *   const messages = subscribe(socket, 'message', { until: 'close' });
 *   yield each(messages, (event) => console.log(event.data));
 * });
 * ```
 */
export function subscribe<
  Target extends Emitter,
  Name extends string | symbol,
  Payload = PayloadOf<Target, Name>,
>(target: Target, event: Name, options?: SubscribeOptions<Payload>): Channel<Payload>;
/** A channel of an `EventTarget`'s events. A handler property, such as `onmessage`, gives their type. */
export function subscribe<
  Target extends EventTarget,
  Name extends string,
  Payload = EventOf<Target, Name>,
>(target: Target, event: Name, options?: SubscribeOptions<Payload>): Channel<Payload>;
/**
 * A channel of events whose type you name, as in `subscribe<Job>(queue, 'job')`. That is needed if the
 * target declares no type, or is of a subclass of `EventEmitter<Events>`.
 */
export function subscribe<Payload>(
  target: Emitter | EventTarget,
  event: string | symbol,
  options?: SubscribeOptions<Payload>,
): Channel<Payload>;
export function subscribe(
  target: Emitter | EventTarget,
  event: string | symbol,
  options?: SubscribeOptions,
): Channel<unknown> {
  const settings = checkOptions('subscribe', options, RULES);
  const { capacity = 10_000, overflow = 'fail', filter, until } = settings;

  const owner = CPromise.current;
  const removers: (() => void)[] = [];
  const removeListeners = (): void => removers.splice(0).forEach(guard);
  const close = (): void => pipe.end({});
  /** The error of the emitter or the filter. It waits behind the unread events, and a loop may leave first. */
  let failure: [error: unknown] | undefined;
  function fail(reason: unknown): void {
    if (!pipe.ending) failure = [reason];
    pipe.end({ reason, isFailure: true });
  }
  const pipe = new Pipe(capacity, overflow, `The subscription to "${String(event)}"`, () => {
    owner?.off('done', close);
    removeListeners();
  });

  const onEvent: AnyFunction = (...args) => {
    if (!filter || (filter as AnyFunction)(...args)) pipe.trySend(args[0]);
    if (event === until) close();
  };
  try {
    removers.push(listenTo('subscribe', target, event, onEvent, fail));
    if (until !== undefined && until !== event) {
      removers.push(listenTo('subscribe', target, until, close));
    }
  } catch (error) {
    close();
    throw error;
  }
  // A target may call back at once, and that may have ended the channel.
  if (pipe.ending) removeListeners();
  else owner?.onDone(close);
  return toChannel(pipe, () => {
    if (failure && !pipe.isEndSeen) reportUnlessCanceled(failure[0]);
    failure = undefined;
  });
}
