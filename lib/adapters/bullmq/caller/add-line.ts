import { Fifo } from '../../../flow/queue/fifo.js';

/**
 * Adds go to Redis a few hundred at a time, in order. Sending a burst of many thousands at once
 * would block the process for so long that the first results were trimmed from BullMQ's events
 * unread, and would make every cancel wait behind it.
 */
const MOST_AT_ONCE = 500;

export class AddLine {
  #running = 0;
  readonly #waiting = new Fifo<() => void>();

  /** Never calls `add` in the same turn, so that a task which is canceled as it is made adds no job. */
  async run(add: () => Promise<void>): Promise<void> {
    await this.#takePlace();
    try {
      await add();
    } finally {
      if (this.#waiting.size) this.#waiting.shift()();
      else this.#running--;
    }
  }

  #takePlace(): Promise<void> | undefined {
    if (this.#running === MOST_AT_ONCE)
      return new Promise((resolve) => this.#waiting.push(resolve));
    this.#running++;
  }
}
