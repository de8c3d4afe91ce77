/** The clock behind `debounce` and `throttle`. It says when to run, and knows nothing of tasks. */
import { LONGEST_TIMEOUT } from './limits.js';

export interface Timing {
  readonly wait: number;
  readonly leading: boolean;
  readonly trailing: boolean;
  /** At least `wait`; Infinity for none. */
  readonly maxWait: number;
}

export class Pacer {
  /** That of the last call; none before the first, or after `reset`. */
  #timing: Timing | undefined;
  #calledAt = 0;
  /** Where `maxWait` counts from: the last run, or the start of the burst. */
  #ranAt = 0;
  #wakeAt = 0;
  /** The time that timers have shown to have passed, and `Date` has not. */
  #skew = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  readonly #onDue: () => void;

  /** `onDue` is told when a burst should end, and answers by calling `close`. */
  constructor(onDue: () => void) {
    this.#onDue = onDue;
  }

  /** Whether a burst is going on. */
  get isOpen(): boolean {
    return this.#timer !== undefined;
  }

  /** Whether the burst also holds later calls back from running at once. */
  get isLeading(): boolean {
    return !!this.#timing?.leading;
  }

  /** For how many more ms the calls so far make a difference to the next one. */
  get memory(): number {
    const timing = this.#timing;
    const matters = timing && (timing.leading || timing.maxWait < Infinity);
    return matters ? this.#calledAt + timing.wait - this.#now() : 0;
  }

  /** Notes a call, and returns whether it is to run at once. */
  call(timing: Timing): boolean {
    const now = this.#now();
    const { isOpen } = this;
    const startsOver = this.#timeLeft(now) <= 0 && (!isOpen || timing.maxWait < Infinity);
    this.#timing = timing;
    this.#calledAt = now;
    if (startsOver) this.#ranAt = now;
    // Set anew even for the same moment, so that it fires in the async context of the last call.
    this.#sleep(
      now,
      isOpen && !startsOver ? Math.min(this.#wakeAt - now, timing.wait) : timing.wait,
    );
    return startsOver && (isOpen || timing.leading);
  }

  /** Ends the burst. `runs` says whether a call runs now. */
  close(runs: boolean): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (runs) this.#ranAt = this.#now();
  }

  reset(): void {
    this.close(false);
    this.#timing = undefined;
  }

  #now(): number {
    return Date.now() + this.#skew;
  }

  #timeLeft(now: number): number {
    const timing = this.#timing;
    // A system clock that was set back must not hold a call for hours.
    if (!timing || now < this.#calledAt) return 0;
    return Math.min(this.#calledAt + timing.wait, this.#ranAt + timing.maxWait) - now;
  }

  #sleep(now: number, ms: number): void {
    clearTimeout(this.#timer);
    this.#wakeAt = now + ms;
    const slice = Math.max(0, Math.min(ms, LONGEST_TIMEOUT));
    this.#timer = setTimeout(() => this.#wake(now + slice), slice);
  }

  /** A timer is believed over `Date`, which a test may have frozen, or left real under fake timers. */
  #wake(dueAt: number): void {
    this.#skew += Math.max(0, dueAt - this.#now());
    const now = this.#now();
    const left = this.#timeLeft(now);
    if (left > 0) this.#sleep(now, left);
    else this.#onDue();
  }
}
