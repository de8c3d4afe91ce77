/** The one way to wait for a time. */
import { now, reach } from './clock.js';

/** Hosts fire at once when asked to wait longer than this many milliseconds. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

export type Timers = Pick<typeof globalThis, 'setTimeout' | 'clearTimeout'>;

/** A timer that can be set again and again, for any length of time, while fake timers come and go. */
export class Alarm {
  /** The host's timer, while the alarm is set. */
  _id: unknown;
  /** While it is set: the `clearTimeout` that was installed then, as no other can clear the timer. */
  _clear: ((id: never) => void) | undefined;
  #since = 0;
  #ms = 0;
  /** Counts the calls of `set`. On Cloudflare Workers, one HTTP request cannot clear another's timer. */
  #round = 0;
  readonly #ring: () => void;

  /** `ring` is called on the alarm, in the async context of the last `set`. */
  constructor(ring: () => void) {
    this.#ring = ring;
  }

  /** Has it ring in `ms`, in place of any time for which it was set. */
  set(ms: number, { setTimeout, clearTimeout }: Timers = globalThis): void {
    this.stop();
    this.#since = now();
    this.#ms = ms;
    this._clear = clearTimeout;
    this._id = setTimeout(this.#wake.bind(this, ++this.#round), Math.min(ms, LONGEST_TIMEOUT));
  }

  stop(): void {
    const { _clear: clear, _id: id } = this;
    if (!clear) return;
    this._id = this._clear = undefined;
    // Once node:test has reset its mocks, to clear one of their timers would drop some later one.
    if (clear !== clearTimeout && (id as { runAt?: number })?.runAt) return;
    try {
      clear(id as never);
    } catch {
      // The timer is ignored when it fires, and a cancel that stops an alarm must go on.
    }
  }

  /** Until the time for which it was last set. Negative once that has passed. */
  timeLeft(): number {
    return this.#ms - (now() - this.#since);
  }

  #wake(round: number): void {
    if (!this._clear || round !== this.#round) return;
    const waited = Math.min(this.#ms, LONGEST_TIMEOUT);
    // Hosts drop the fraction of a millisecond.
    if (this._clear === clearTimeout) reach(this.#since + Math.floor(waited));
    this._id = this._clear = undefined;
    if (waited < this.#ms) this.set(this.#ms - waited);
    else this.#ring();
  }
}

export const isSet = (alarm: Alarm): boolean => !!alarm._clear;

/** Whether it is set on timers that have been replaced since, and so may never ring. */
export const isStranded = (alarm: Alarm): boolean => isSet(alarm) && alarm._clear !== clearTimeout;

/** Says whether an alarm that is set keeps the process alive. It does after each `set`. */
export function keepAlive({ _id: id }: Alarm, keeps: boolean): void {
  (id as { ref?(): void; unref?(): void } | undefined)?.[keeps ? 'ref' : 'unref']?.();
}
