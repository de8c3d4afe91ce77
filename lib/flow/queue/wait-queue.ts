/** The queue in which senders, receivers, a limiter's runs and a runner's calls all wait. */
import { isOpen, onSettled } from '../../core/hooks/waiters.js';
import type { CPromise } from '../../core/index.js';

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
  /** A binary heap. Those who have left stay in it until they surface, or are the majority. */
  #heap: Waiter<Value>[] = [];
  readonly #passedOver = new Set<Waiter<Value>>();
  #arrivals = 0;
  readonly #onChange: () => void;

  /** `onChange` is called when a waiter has left by itself, or has been resumed. */
  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  /** One who comes back with its earlier `arrival` gets its old place. */
  add(turn: CPromise, value: Value, priority = 0, arrival = this.#arrivals++): Waiter<Value> {
    const waiter = { turn, value, priority, arrival, isQueued: true };
    this.size++;
    this.#push(waiter);
    onSettled(turn, () => waiter.isQueued && this.#leave(waiter));
    return waiter;
  }

  /** Whether there is a waiter that could go on now. */
  hasReady(): boolean {
    while (this.#heap.length) {
      const waiter = this.#heap[0];
      const waits = waiter.isQueued && isOpen(waiter.turn);
      if (waits && !waiter.turn.isPaused) return true;
      this.#pop();
      if (waits) this.#passOver(waiter);
    }
    return false;
  }

  /** Takes out the waiter that `hasReady` has just found. */
  take(): Waiter<Value> {
    const waiter = this.#pop();
    waiter.isQueued = false;
    this.size--;
    return waiter;
  }

  /** Takes out everyone, paused or not, in order. */
  takeAll(): Waiter<Value>[] {
    const waiters = [...this.#heap, ...this.#passedOver].filter(
      (waiter) => waiter.isQueued && isOpen(waiter.turn),
    );
    this.#heap = [];
    this.#passedOver.clear();
    this.size -= waiters.length;
    for (const waiter of waiters) waiter.isQueued = false;
    return waiters.sort(compare);
  }

  #leave(waiter: Waiter<Value>): void {
    waiter.isQueued = false;
    this.#passedOver.delete(waiter);
    if (this.#heap.length > 2 * --this.size) {
      // A sorted array is a heap.
      this.#heap = this.#heap.filter((other) => other.isQueued).sort(compare);
    }
    this.#onChange();
  }

  #passOver(waiter: Waiter<Value>): void {
    this.#passedOver.add(waiter);
    waiter.turn.once('resume', () => {
      if (!this.#passedOver.delete(waiter)) return;
      this.#push(waiter);
      this.#onChange();
    });
  }

  #push(waiter: Waiter<Value>): void {
    const heap = this.#heap;
    let index = heap.length;
    while (index) {
      const parent = (index - 1) >> 1;
      if (compare(heap[parent], waiter) < 0) break;
      heap[index] = heap[parent];
      index = parent;
    }
    heap[index] = waiter;
  }

  #pop(): Waiter<Value> {
    const heap = this.#heap;
    const first = heap[0];
    const last = heap.pop()!;
    if (last === first) return first;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && compare(heap[child + 1], heap[child]) < 0) child++;
      if (compare(last, heap[child]) < 0) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = last;
    return first;
  }
}
