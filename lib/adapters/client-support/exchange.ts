import { CPromise, E_REASON_TIMEOUT, TimeoutError } from '../../index.js';
import type { CanceledError } from '../../index.js';
import { capture } from '../../support/frames.js';
import type { Entry } from '../../support/frames.js';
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
  /** A task of its own, which shares one 'abort' listener with all that follow the same signal. */
  readonly #life = new CPromise<void>(null, 'exchange');
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;
  /** The tasks that are waiting for the network. */
  readonly #workers = new Set<CPromise>();
  readonly #custody = new Custody({
    onAbandoned: (error) => this.abort(error),
    onChange: () => this.#updateClock(),
  });
  readonly #abortListeners: (() => void)[] = [];
  readonly #limits: Deadline[] = [];
  #missedDeadline: TimeoutError | undefined;
  #isLeftOpen = false;

  constructor() {
    this.signal.addEventListener('abort', () => this.#abortListeners.forEach((call) => call()));
    this.#life.onCancel((error) => {
      const failure = this.#missedDeadline;
      if (error.scope === this.#life) error.scope = this.#inCharge[0];
      // A copy, since Node's `fetch` overwrites the stack of the reason with which it rejects.
      this.#controller.abort(
        failure ? Object.assign(new TimeoutError(), { stack: failure.stack }) : error,
      );
      for (const worker of this.#workers) {
        if (failure) worker.reject(failure);
        else worker.cancel(error);
      }
    });
    this.#life.onDone(() => {
      for (const limit of this.#limits.splice(0)) limit.stop();
      this.#abortListeners.length = 0;
      this.#custody.close();
    });
  }

  /** Aborts it with a cancel after `ms`. */
  setTimeout(ms: number): void {
    if (ms && ms < Infinity) this.#limit(ms, () => this.abort(E_REASON_TIMEOUT));
  }

  /** Aborts it with a failure after `ms`. The error shows the place from which `entry` was called. */
  setDeadline(ms: number, entry?: Entry): void {
    if (ms === Infinity) return;
    const error = capture(new TimeoutError(), entry);
    this.#limit(ms, () => this.abort((this.#missedDeadline = error)));
  }

  /** Why it was aborted, if it was. */
  get error(): CanceledError | TimeoutError | undefined {
    return this.#missedDeadline ?? this.signal.reason;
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

  /** Says that `task` waits for the network. Its cancel aborts the exchange, and an abort stops it. */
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
   * As `workIn`, for the task that sends the request. Call `leaveOpen` or `release` before that task
   * settles: otherwise it was settled from outside, and the request is aborted.
   */
  sendIn(task: CPromise): void {
    this.workIn(task);
    task.onDone(() => this.#isLeftOpen || this.abort(undefined));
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
    this.#isLeftOpen = true;
    // Chromium collects the wrapper of a live stream, unless it has a property of its own.
    Object.defineProperty(stream, Symbol(), { value: true });
    forgotten?.register(stream, this, this);
    this.onEnd(() => forgotten?.unregister(this));
    this.#custody.open(request, caller, [stream, ...wrappers]);
  }

  #limit(ms: number, expire: () => void): void {
    if (!this.#life.isPending) return;
    this.#limits.push(new Deadline(ms, expire));
    this.#updateClock();
  }

  get #inCharge(): CPromise[] {
    return this.#workers.size ? [...this.#workers] : this.#custody.holders;
  }

  #updateClock(): void {
    if (!this.#limits.length) return;
    const tasks = this.#inCharge;
    const isPaused = tasks.length && tasks.every((task) => task.isPaused);
    for (const limit of this.#limits) {
      if (isPaused) limit.stop();
      else limit.start(this.#workers.size > 0);
    }
  }
}
