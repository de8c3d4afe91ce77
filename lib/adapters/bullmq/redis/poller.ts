export interface Polled {
  /** When the poller last looked at the item. Unset while it is not to be looked at. */
  lookedAt: number | undefined;
}

export interface PollerHost<Item> {
  items(): Iterable<Item>;
  /** Milliseconds that may pass between two looks at `item`. */
  intervalOf(item: Item): number;
  /** If it rejects, the items are tried again at the next tick. The host reports the error. */
  look(items: Item[]): Promise<void>;
}

const TICK = 100;
/** Redis serves nobody else while a script runs. */
const BATCH_SIZE = 250;

/**
 * Decides when to look at the stored state of jobs: at once when there is news, and now and then in
 * case news was lost. One call is under way at a time, so an outage piles nothing up, and whatever
 * comes due meanwhile shares the next.
 */
export class Poller<Item extends Polled> {
  readonly #host: PollerHost<Item>;
  readonly #urgent = new Set<Item>();
  readonly #due = new Set<Item>();
  #timer: ReturnType<typeof setInterval> | undefined;
  #isLooking = false;
  #isFailing = false;

  constructor(host: PollerHost<Item>) {
    this.#host = host;
  }

  add(item: Item, now = performance.now()): void {
    item.lookedAt = now;
    this.#timer ??= setInterval(() => this.#tick(), TICK);
  }

  delete(item: Item): void {
    item.lookedAt = undefined;
    if (this.#urgent.size) this.#urgent.delete(item);
    if (this.#due.size) this.#due.delete(item);
  }

  lookSoon(item: Item): void {
    if (item.lookedAt === undefined) return;
    this.#urgent.add(item);
    if (!this.#isFailing) void this.#drain();
  }

  close(): void {
    for (const item of this.#host.items()) this.delete(item);
    this.#tick();
  }

  #tick(): void {
    const now = performance.now();
    let isIdle = true;
    for (const item of this.#host.items()) {
      if (item.lookedAt === undefined) continue;
      isIdle = false;
      const isDue = now - item.lookedAt >= this.#host.intervalOf(item);
      if (isDue && !this.#urgent.has(item)) this.#due.add(item);
    }
    if (!isIdle) return void this.#drain();
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  async #drain(): Promise<void> {
    if (this.#isLooking) return;
    this.#isLooking = true;
    // A cancel of a whole group goes out in one call.
    await undefined;
    let batch: Item[] = [];
    try {
      while ((batch = this.#takeBatch()).length) {
        await this.#host.look(batch);
        this.#isFailing = false;
      }
    } catch {
      for (const item of batch) if (item.lookedAt !== undefined) this.#urgent.add(item);
      this.#isFailing = true;
    } finally {
      this.#isLooking = false;
    }
  }

  /** Some room is always left for what is due, so that a flood of news cannot starve a lease. */
  #takeBatch(): Item[] {
    const batch = new Set<Item>();
    const now = performance.now();
    const fill = (source: Set<Item>, size: number): void => {
      for (const item of source) {
        if (batch.size >= size) return;
        batch.add(item);
        this.#urgent.delete(item);
        this.#due.delete(item);
        item.lookedAt = now;
      }
    };
    fill(this.#urgent, BATCH_SIZE * 0.8);
    fill(this.#due, BATCH_SIZE);
    return [...batch];
  }
}
