import { Fifo } from '../queue/fifo.js';

/** An item that has left the buffer, with what it takes to put it back in its place. */
export interface Taken<Item> {
  readonly item: Item;
  readonly position: number;
}

/** The items of a channel, in the order in which they were sent, even if some have been given back. */
export class ItemBuffer<Item> {
  readonly #fresh = new Fifo<Item>();
  /** Older than any fresh item. The oldest is last, once this is sorted. */
  readonly #returned: Taken<Item>[] = [];
  #isSorted = true;
  #position = 0;

  get size(): number {
    return this.#fresh.size + this.#returned.length;
  }

  push(item: Item): void {
    this.#fresh.push(item);
  }

  /** The buffer must not be empty. */
  take(): Taken<Item> {
    if (!this.#isSorted) this.#returned.sort((a, b) => b.position - a.position);
    this.#isSorted = true;
    return this.#returned.pop() ?? { item: this.#fresh.shift(), position: this.#position++ };
  }

  putBack(taken: Taken<Item>): void {
    const oldest = this.#returned.at(-1);
    if (oldest && oldest.position < taken.position) this.#isSorted = false;
    this.#returned.push(taken);
  }
}
