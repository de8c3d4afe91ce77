import { CPromise, E_REASON_TIMEOUT } from '../../index.js';
import type { CanceledError } from '../../index.js';
import { Custody } from './custody.js';
import { Deadline } from './deadline.js';

/** The only way to learn that a response which is streamed by hand, or never read, is done with. */
const forgotten =
  typeof FinalizationRegistry === 'function'
    ? new FinalizationRegistry<Exchange>((exchange) => exchange.release())
    : undefined;

/**
 * A request and its response, from the first byte to the last. It outlives the task that asked:
 * it passes from that task to those that hold the response, then to the task that reads it.
 */
export class Exchange {
  /** A task of its own, for its signal and for the runtime's sharing of 'abort' listeners. */
  readonly #life = new CPromise<void>(null, 'exchange');
  readonly signal = this.#life.signal;
  /** The tasks that are waiting for the network. */
  readonly #workers = new Set<CPromise>();
  readonly #custody = new Custody({
    onAbandoned: (error) => this.abort(error),
    onChange: () => this.#updateClock(),
  });
  readonly #abortListeners: (() => void)[] = [];
  #deadline: Deadline | undefined;

  constructor(timeout?: number) {
    if (timeout && timeout < Infinity) {
      this.#deadline = new Deadline(timeout, () => this.abort(E_REASON_TIMEOUT));
    }
    this.signal.addEventListener('abort', () => this.#abortListeners.forEach((call) => call()));
    this.#life.onCancel((error) => {
      if (error.scope === this.#life) error.scope = this.#inCharge[0];
      for (const worker of this.#workers) worker.cancel(error);
    });
    this.#life.onDone(() => {
      this.#deadline?.stop();
      this.#deadline = undefined;
      this.#abortListeners.length = 0;
      this.#custody.close();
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

  /** `listener` is called ahead of any library that was given the signal. */
  onAbort(listener: () => void): void {
    if (this.error) listener();
    else this.#abortListeners.push(listener);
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
    this.#custody.close();
    this.#workers.add(task);
    task.onCancel((error) => this.abort(error));
    task.onPause(updateClock).onResume(updateClock);
    task.onDone(() => {
      this.#workers.delete(task);
      updateClock();
    });
    updateClock();
  }

  /**
   * Leaves the unread `stream` with whoever gets the outcome of `request`, which is about to settle.
   * Their cancel then aborts it. `wrappers` are the objects in which the stream is handed out.
   */
  leaveOpen(
    request: CPromise,
    caller: CPromise | undefined,
    stream: object,
    wrappers: unknown[],
  ): void {
    if (!this.#life.isPending) return;
    // Chromium collects the wrapper of a live stream, unless it has a property of its own.
    Object.defineProperty(stream, Symbol(), { value: true });
    forgotten?.register(stream, this, this);
    this.onEnd(() => forgotten?.unregister(this));
    this.#custody.open(request, caller, [stream, ...wrappers]);
  }

  get #inCharge(): CPromise[] {
    return this.#workers.size ? [...this.#workers] : this.#custody.holders;
  }

  #updateClock(): void {
    if (!this.#deadline) return;
    const tasks = this.#inCharge;
    if (tasks.length && tasks.every((task) => task.isPaused)) this.#deadline.stop();
    else this.#deadline.start(this.#workers.size > 0);
  }
}
