import { CPromise, E_REASON_TIMEOUT } from '../../index.js';
import type { CanceledError } from '../../index.js';
import { Deadline } from './deadline.js';

/** One set of listeners per body, however many responses it holds. */
const holdings = new WeakMap<CPromise, Set<Exchange>>();

/** The only way to learn that a response which is streamed by hand, or never read, is done with. */
const forgotten =
  typeof FinalizationRegistry === 'function'
    ? new FinalizationRegistry<Exchange>((exchange) => exchange.release())
    : undefined;

/**
 * A request and its response, from the first byte to the last. It outlives the task that asked:
 * it passes from that task to the body that holds the response, then to the task that reads it.
 */
export class Exchange {
  /** A task of its own, for its signal and for the runtime's sharing of 'abort' listeners. */
  readonly #life = new CPromise<void>();
  readonly signal = this.#life.signal;
  /** The tasks that are waiting for the network. */
  readonly #workers = new Set<CPromise>();
  #holder: CPromise | undefined;
  #deadline: Deadline | undefined;

  constructor(timeout?: number) {
    if (timeout && timeout < Infinity) {
      this.#deadline = new Deadline(timeout, () => this.abort(E_REASON_TIMEOUT));
    }
    this.#life.onCancel((error) => {
      if (error.scope === this.#life) error.scope = [...this.#workers][0] ?? this.#holder;
      for (const worker of this.#workers) worker.cancel(error);
    });
    this.#life.onDone(() => {
      this.#deadline?.stop();
      this.#deadline = undefined;
      this.#leaveHolder();
    });
  }

  /** Why it was aborted, if it was. */
  get error(): CanceledError | undefined {
    return this.signal.reason;
  }

  abort(reason: unknown): void {
    this.#life.cancel(reason);
  }

  /** Ends it without aborting: the timer and every listener go. */
  release(): void {
    this.#life.resolve();
  }

  onEnd(listener: () => void): void {
    this.#life.onDone(listener);
  }

  /** Keeps `value` from the garbage collector until the end. */
  keep(value: object): void {
    this.onEnd(() => value);
  }

  follow(signal: AbortSignal): void {
    this.#life.listen(signal);
  }

  /** Puts `task` in charge: canceling either one cancels the other. */
  workIn(task: CPromise): void {
    const updateClock = (): void => this.#updateClock();
    this.#leaveHolder();
    this.#workers.add(task);
    task.onCancel((error) => this.abort(error));
    task.onPause(updateClock).onResume(updateClock);
    task.onDone(() => {
      this.#workers.delete(task);
      updateClock();
    });
    updateClock();
  }

  /** Leaves the unread `stream` with `body`, whose cancel then aborts it. */
  leaveWith(body: CPromise | undefined, stream: object): void {
    if (!this.#life.isPending) return;
    // Chromium collects the wrapper of a live stream, unless it has a property of its own.
    Object.defineProperty(stream, Symbol(), { value: true });
    forgotten?.register(stream, this, this);
    this.onEnd(() => forgotten?.unregister(this));
    if (!body?.isPending) return;
    this.#holder = body;
    (holdings.get(body) ?? Exchange.#watch(body)).add(this);
  }

  static #watch(body: CPromise): Set<Exchange> {
    const held = new Set<Exchange>();
    const updateClocks = (): void => held.forEach((exchange) => exchange.#updateClock());
    body.onCancel((error) => held.forEach((exchange) => exchange.abort(error)));
    body.onPause(updateClocks).onResume(updateClocks);
    body.onDone(() => held.forEach((exchange) => exchange.#leaveHolder()));
    holdings.set(body, held);
    return held;
  }

  #leaveHolder(): void {
    if (this.#holder) holdings.get(this.#holder)!.delete(this);
    this.#holder = undefined;
  }

  #updateClock(): void {
    if (!this.#deadline) return;
    const workers = [...this.#workers];
    const paused = workers.length ? workers.every((task) => task.isPaused) : this.#holder?.isPaused;
    if (paused) this.#deadline.stop();
    else this.#deadline.start(workers.length > 0);
  }
}
