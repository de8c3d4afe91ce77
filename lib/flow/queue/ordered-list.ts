import { Fifo } from './fifo.js';

/**
 * Gives its items back in sorted order. Most items are added in that order too, and those just form
 * a line. The others go into a binary heap.
 */
export class OrderedList<Item> {
  readonly #line = new Fifo<Item>();
  readonly #heap: Item[] = [];
  readonly #compare: (a: Item, b: Item) => number;

  constructor(compare: (a: Item, b: Item) => number, items: Item[] = []) {
    this.#compare = compare;
    for (const item of items) this.add(item);
  }

  get size(): number {
    return this.#line.size + this.#heap.length;
  }

  get first(): Item | undefined {
    return this.#isHeapFirst() ? this.#heap[0] : this.#line.first;
  }

  add(item: Item): void {
    if (!this.#line.size || this.#compare(this.#line.last!, item) < 0) return this.#line.push(item);
    const heap = this.#heap;
    let index = heap.length;
    while (index) {
      const parent = (index - 1) >> 1;
      if (this.#compare(heap[parent], item) < 0) break;
      heap[index] = heap[parent];
      index = parent;
    }
    heap[index] = item;
  }

  /** The list must not be empty. */
  shift(): Item {
    if (!this.#isHeapFirst()) return this.#line.shift();
    const heap = this.#heap;
    const first = heap[0];
    const last = heap.pop()!;
    if (!heap.length) return first;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && this.#compare(heap[child + 1], heap[child]) < 0) child++;
      if (this.#compare(last, heap[child]) < 0) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = last;
    return first;
  }

  /** In no particular order. */
  toArray(): Item[] {
    return this.#line.toArray().concat(this.#heap);
  }

  #isHeapFirst(): boolean {
    return (
      this.#heap.length > 0 &&
      (!this.#line.size || this.#compare(this.#heap[0], this.#line.first!) < 0)
    );
  }
}
