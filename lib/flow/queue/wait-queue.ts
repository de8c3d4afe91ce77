/** The queue in which senders, receivers, a limiter's runs and a runner's calls all wait. */
import { isOpen, onSettled } from '../../core/hooks/waiters.js';
import type { CPromise } from '../../core/index.js';
import { OrderedList } from './ordered-list.js';

export interface Waiter<Value> {
  /** Pending while it waits. Whoever takes the waiter settles it. */
  readonly turn: CPromise;
  readonly value: Value;
  readonly priority: number;
  /** Its place among those of its priority. */
  readonly arrival: number;
  isQueued: boolean;
}

const compare = (a: Waiter<unknown>, b: Waiter<unknown>): number =>
  a.priority === b.priority ? a.arrival - b.arrival : b.priority - a.priority;

/** A waiter leaves when its turn settles. A paused one is passed over, and keeps its place. */
export class WaitQueue<Value> {
  /** Paused waiters included. */
  size = 0;
  /** Those who have left stay in it until they come to the front, or are the majority. */
  #list = new OrderedList<Waiter<Value>>(compare);
  readonly #passedOver = new Set<Waiter<Value>>();
  #arrivals = 0;
  readonly #onChange: () => void;
  readonly #onServed: ((waiter: Waiter<Value>) => void) | undefined;

  /**
   * `onChange` is called when a waiter has left by itself, or has been resumed, and `onServed` when
   * the turn of one that was taken out settles.
   */
  constructor(onChange: () => void, onServed?: (waiter: Waiter<Value>) => void) {
    this.#onServed = onServed;
    this.#onChange = onChange;
  }

  /** One who comes back with its earlier `arrival` gets its old place. */
  add(turn: CPromise, value: Value, priority = 0, arrival = this.#arrivals++): Waiter<Value> {
    const waiter = { turn, value, priority, arrival, isQueued: true };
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

  /** Takes out the waiter that `hasReady` has just found. */
  take(): Waiter<Value> {
    const waiter = this.#list.shift();
    waiter.isQueued = false;
    this.size--;
    return waiter;
  }

  /** Everyone, paused or not, in no order. */
  all(): Waiter<Value>[] {
    return [...this.#list.toArray(), ...this.#passedOver].filter(
      (waiter) => waiter.isQueued && isOpen(waiter.turn),
    );
  }

  /** Takes out everyone, in order. */
  takeAll(): Waiter<Value>[] {
    const waiters = this.all();
    this.#list = new OrderedList<Waiter<Value>>(compare);
    this.#passedOver.clear();
    this.size -= waiters.length;
    for (const waiter of waiters) waiter.isQueued = false;
    return waiters.sort(compare);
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
