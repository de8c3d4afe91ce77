import { CPromise } from '../../core/index.js';
import type { Emitter, EventOf, PayloadOf } from '../../core/hooks/events.js';
import {
  COUNT,
  EVENT_NAME,
  FUNCTION,
  check,
  checkOptions,
  hasMethod,
  oneOf,
} from '../../support/check.js';
import type { AnyFunction, Rule } from '../../support/check.js';
import { noop } from '../../support/functions.js';
import { toChannel } from './channel.js';
import { Pipe } from './pipe.js';
import type { Channel, Overflow } from './types.js';

export interface SubscribeOptions<Payload = unknown> {
  /** How many unread events are kept. Default 10,000. */
  capacity?: number | undefined;
  /** Default `'fail'`. An emitter cannot be made to wait. */
  overflow?: Exclude<Overflow, 'wait'> | undefined;
  /** Events for which it returns false are passed over. */
  filter?: ((event: Payload) => unknown) | undefined;
  /** An event that closes the channel, such as `'close'`. */
  until?: string | symbol | undefined;
}

const TARGET: Rule = [
  'an EventTarget or an EventEmitter',
  (target) => hasMethod(target, 'on') || hasMethod(target, 'addEventListener'),
];

const RULES = {
  capacity: COUNT,
  overflow: /* @__PURE__ */ oneOf('fail', 'dropOldest', 'dropNewest'),
  filter: FUNCTION,
  until: EVENT_NAME,
};

/**
 * A channel of the first argument of each such event, from now until it is closed or the calling
 * task ends. An emitter's 'error' closes it with that error.
 */
export function subscribe<
  Target extends Emitter,
  Name extends string | symbol,
  Payload = PayloadOf<Target, Name>,
>(target: Target, event: Name, options?: SubscribeOptions<Payload>): Channel<Payload>;
export function subscribe<
  Target extends EventTarget,
  Name extends string,
  Payload = EventOf<Target, Name>,
>(target: Target, event: Name, options?: SubscribeOptions<Payload>): Channel<Payload>;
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
  check('subscribe: target', target, TARGET);
  check('subscribe: event', event, EVENT_NAME);
  const settings = checkOptions('subscribe', options, RULES);
  const { capacity = 10_000, overflow = 'fail', filter, until } = settings;

  const owner = CPromise.current;
  const listeners: CPromise[] = [];
  const close = (): void => pipe.end({});
  const pipe = new Pipe(capacity, overflow, `The subscription to "${String(event)}"`, () => {
    owner?.off('done', close);
    for (const listener of listeners) listener.resolve(undefined);
  });

  /** `waitFor` listens for as long as its filter passes nothing, and then unsubscribes. */
  function listen(name: string | symbol, endsChannel: AnyFunction): void {
    const listener = CPromise.waitFor(target as Emitter, name, { filter: endsChannel });
    listeners.push(listener);
    listener.catch(noop);
    listener.onDone((reason, isFailure) => pipe.end(isFailure ? { reason, isFailure } : {}));
    // A target may call back at once, and that may have ended the channel.
    if (pipe.ending) listener.resolve(undefined);
  }

  listen(event, (...args) => {
    if (!filter || (filter as AnyFunction)(...args)) pipe.trySend(args[0]);
  });
  if (until !== undefined) listen(until, () => true);
  if (!pipe.ending) owner?.onDone(close);
  return toChannel(pipe);
}
