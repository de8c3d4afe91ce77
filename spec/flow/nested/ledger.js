// Keeps account of every failure and item of a run, apart from what the runtime says of them.
import { CanceledError } from 'coscope';
import { ChannelClosedError } from 'coscope/streams';

export const isFailure = (error) => !CanceledError.isCanceledError(error);

/** What a source gives, or is sent to a channel. */
export class Item {
  handlings = 0;
}

/** The items in a value, which may be the result of groups within groups. */
export const itemsIn = (value) =>
  value instanceof Item
    ? [value]
    : Array.isArray(value)
      ? value.flatMap(itemsIn)
      : value?.value
        ? itemsIn(value.value)
        : [];

export class Ledger {
  violations = new Set();
  /** What a runner's `halt` has rejected with. It reports the failures of its other calls as stray. */
  firstsOfHalts = [];
  #failures = new Map();
  #channels = [];

  check(holds, promise) {
    if (!holds) this.violations.add(promise);
  }

  entryOf(failure) {
    if (!this.#failures.has(failure)) this.#failures.set(failure, { places: [] });
    return this.#failures.get(failure);
  }

  /** Notes that `failure` must surface, unless something on its way is entitled to drop it. */
  raise(failure) {
    // To close a channel and cancel its users is an ordinary way to shut down.
    this.entryOf(failure).isOwed = !(failure instanceof ChannelClosedError);
    return failure;
  }

  excuse(failure) {
    this.entryOf(failure).isOwed = false;
  }

  surface(error, place) {
    if (isFailure(error)) this.entryOf(error).places.push(place);
    else this.check(place === 'caught', `a CanceledError was ${place}`);
  }

  /** User code has been given `value`. */
  see = (value) => {
    for (const item of itemsIn(value)) {
      this.check(++item.handlings === 1, 'an item was handled twice');
    }
  };

  /** Returns the account in which the sender notes what `channel` took, and how much it may drop. */
  watch(channel) {
    this.#channels.push({ channel, sent: [], drops: 0 });
    return this.#channels.at(-1);
  }

  /** `kept` are the items that detached tasks hold for a later consumer. */
  async close(kept) {
    for (const { channel, sent, drops } of this.#channels) {
      while (channel.size) this.see(await channel.receive());
      const missing = sent.filter((item) => !item.handlings && !kept.includes(item));
      this.check(missing.length <= drops, 'an item of a channel was lost');
    }
    for (const [failure, { places, isOwed, isShared, isOfRunner, stoppedWith }] of this.#failures) {
      this.check(
        places.length || !isOwed || stoppedWith,
        `a failure went nowhere: ${failure.message}`,
      );
      const isSecond = isOfRunner && this.firstsOfHalts.some((first) => first !== failure);
      const allowed = isSecond && places.includes('stray') ? 2 : 1;
      this.check(places.length <= allowed || isShared, `a failure was ${places.join(' and ')}`);
      const isFault = failure instanceof TypeError || failure instanceof ReferenceError;
      this.check(!isFault, `the runtime threw: ${failure.message}`);
    }
  }
}
