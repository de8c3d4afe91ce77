/** The queue in which senders, receivers, a limiter's runs and a runner's calls all wait. */
import { isOpen, onSettled } from '../../core/hooks/waiters.js';
import type { CPromise } from '../../core/index.js';
import { OrderedList } from './ordered-list.js';

export interface Waiter<Value> {
  /** The task that is pending during the wait. Whoever takes the waiter out settles it. */
  readonly turn: CPromise;
  readonly value: Value;
  readonly priority: number;
  /** Its place among those of its priority. */
  readonly arrival: number;
  /** Above 0 if it has been moved to the front. The latest move counts most. */
  rank: number;
  isQueued: boolean;
}

const compare = (a: Waiter<unknown>, b: Waiter<unknown>): number =>
  b.rank - a.rank || (a.priority === b.priority ? a.arrival - b.arrival : b.priority - a.priority);

/** A waiter leaves when its turn settles. A paused one is passed over, and keeps its place. */
export class WaitQueue<Value> {
  /** How many are waiting, including those that are paused. */
  size = 0;
  /** Waiters that have left stay in this list until they come to its front, or are its majority. */
  #list = new OrderedList<Waiter<Value>>(compare);
  readonly #passedOver = new Set<Waiter<Value>>();
  #arrivals = 0;
  #moves = 0;
  readonly #onChange: () => void;
  readonly #onServed: ((waiter: Waiter<Value>) => void) | undefined;

  /**
   * `onChange` is called when a waiter has left by itself, or has been resumed, and `onServed` when
   * the turn of a waiter that was taken out settles.
   */
  constructor(onChange: () => void, onServed?: (waiter: Waiter<Value>) => void) {
    this.#onServed = onServed;
    this.#onChange = onChange;
  }

  /** A waiter that comes back with its earlier `arrival` gets its old place. */
  add(turn: CPromise, value: Value, priority = 0, arrival = this.#arrivals++): Waiter<Value> {
    const waiter = { turn, value, priority, arrival, rank: 0, isQueued: true };
    this.size++;
    this.#list.add(waiter);
    onSettled(turn, () => (waiter.isQueued ? this.#leave(waiter) : this.#onServed?.(waiter)));
    return waiter;
  }

  /** Whether there is a waiter that could go on now. */
  hasReady(): boolean {
    while (this.#list.size) {
      const waiter = this.#list.first!;
      const waits = waiter.isQueued && isOpen(waiter.turn);
      if (waits && !waiter.turn.isPaused) return true;
      this.#list.shift();
      if (waits) this.#passOver(waiter);
    }
    return false;
  }

  /** The waiter that `hasReady` has just found. */
  get first(): Waiter<Value> {
    return this.#list.first!;
  }

  /** Takes out the waiter that `hasReady` has just found. */
  take(): Waiter<Value> {
    const waiter = this.#list.shift();
    waiter.isQueued = false;
    this.size--;
    return waiter;
  }

  /** Every waiter, paused or not, in no order. */
  all(): Waiter<Value>[] {
    return [...this.#list.toArray(), ...this.#passedOver].filter(
      (waiter) => waiter.isQueued && isOpen(waiter.turn),
    );
  }

  /** Every waiter, paused or not, in order. */
  inOrder(): Waiter<Value>[] {
    return this.all().sort(compare);
  }

  /** Puts the waiters that `picks` chooses ahead of all others. Returns whether there were any. */
  moveToFront(picks: (waiter: Waiter<Value>) => boolean): boolean {
    const picked = this.all().filter(picks);
    this.#moves++;
    for (const waiter of picked) waiter.rank = this.#moves;
    this.#list = new OrderedList<Waiter<Value>>(compare, this.#list.toArray());
    return picked.length > 0;
  }

  /** Takes out every waiter, in order. */
  takeAll(): Waiter<Value>[] {
    const waiters = this.inOrder();
    this.#list = new OrderedList<Waiter<Value>>(compare);
    this.#passedOver.clear();
    this.size -= waiters.length;
    for (const waiter of waiters) waiter.isQueued = false;
    return waiters;
  }

  #leave(waiter: Waiter<Value>): void {
    waiter.isQueued = false;
    this.#passedOver.delete(waiter);
    if (this.#list.size > 2 * --this.size) {
      const staying = this.#list.toArray().filter((other) => other.isQueued);
      this.#list = new OrderedList<Waiter<Value>>(compare, staying);
    }
    this.#onChange();
  }

  #passOver(waiter: Waiter<Value>): void {
    this.#passedOver.add(waiter);
    waiter.turn.once('resume', () => {
      if (!this.#passedOver.delete(waiter)) return;
      this.#list.add(waiter);
      this.#onChange();
    });
  }
}
