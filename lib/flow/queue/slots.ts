/*
 * Shares out a limited number of slots, for a limiter and for a runner's threads.
 *
 * A waiter is granted its slot at once, but starts a microtask later, in its own async context. If
 * it is paused in between, or a hold begins, it gives the slot up and gets its place back.
 */
import { DeadlockWatch } from '../../core/hooks/deadlock.js';
import { isOpen } from '../../core/hooks/waiters.js';
import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { resolved } from '../../support/native-promise.js';
import { deadlockError } from './errors.js';
import { WaitQueue } from './wait-queue.js';

/** One who wants a slot. */
export interface Claim {
  /** The task that waits for the slot, and then works in it. */
  readonly task: CPromise;
  readonly priority?: number;
  /** For the claim's owner to set, when it calls the code that the slot is for. */
  readonly hasStarted: boolean;
}

/** Limits in time, on top of the number of slots. */
export interface Schedule {
  /** Whether one more may be granted a slot now. */
  allows(): boolean;
  /** Whether even those who have been granted one must not start. */
  isHeld(): boolean;
  /** Counts one more as about to start. */
  reserve(): void;
  unreserve(): void;
  /** Calls `wake` when time alone has made room. With nothing, stops the timer. */
  setAlarm(wake: (() => void) | undefined): void;
}

export class Slots<Holder extends Claim> {
  readonly holders = new Set<Holder>();
  /** Granted a slot that they could not use. They queue again when they next run. */
  readonly #setAside = new Set<Holder>();
  readonly #queue = new WaitQueue<Holder>(() => this.advance());
  #watch: DeadlockWatch | undefined;
  readonly #deadlockMessage: string;
  readonly #limit: () => number;
  readonly #schedule: Schedule | undefined;

  constructor(deadlockMessage: string, limit: () => number, schedule?: Schedule) {
    this.#deadlockMessage = deadlockMessage;
    this.#limit = limit;
    this.#schedule = schedule;
  }

  get waiting(): number {
    return this.#queue.size + this.#setAside.size;
  }

  /** Whether a newcomer could start now. Those who were there first are served first. */
  hasRoom(): boolean {
    if (this.#queue.size) this.advance();
    return !this.#isFull() && (this.#schedule?.allows() ?? true);
  }

  /** Takes a slot for which `hasRoom` has just vouched. */
  take(claim: Holder): void {
    this.holders.add(claim);
    this.#schedule?.reserve();
  }

  /** Returns when the claim has a slot and is to start. Whatever happens, `release` must follow. */
  *wait(claim: Holder): TaskBody<void> {
    let arrival: number | undefined;
    for (;;) {
      const turn = new CPromise<boolean>().label('queued').weight(0);
      arrival = this.#queue.add(turn, claim, claim.priority, arrival).arrival;
      this.release(claim);
      if (turn.isPending && this.#limit() < Infinity) this.#watchForDeadlock(turn);
      if (!(yield turn)) throw deadlockError(this.#deadlockMessage);
      if (this.holders.has(claim) && !this.#schedule?.isHeld()) return;
    }
  }

  /** Frees the claim's slot, if it has one. */
  release(claim: Holder): void {
    if (!this.holders.delete(claim)) this.#setAside.delete(claim);
    else if (!claim.hasStarted) this.#schedule?.unreserve();
    this.advance();
  }

  /** Grants as many slots as the limits allow. */
  readonly advance = (): void => {
    const schedule = this.#schedule;
    let isWanted: boolean;
    while ((isWanted = !this.#isFull() && this.#queue.hasReady()) && (schedule?.allows() ?? true)) {
      const { turn, value: claim } = this.#queue.take();
      this.take(claim);
      turn.resolve(true);
      void resolved.then(() => this.#passOverIfPaused(claim));
    }
    schedule?.setAlarm(isWanted ? this.advance : undefined);
    if (!this.#queue.size) this.#watch = void this.#watch?.stop();
  };

  #isFull(): boolean {
    return this.holders.size >= this.#limit();
  }

  #passOverIfPaused(claim: Holder): void {
    if (claim.hasStarted || !claim.task.isPaused || !this.holders.has(claim)) return;
    this.#setAside.add(claim);
    this.release(claim);
  }

  #watchForDeadlock(turn: CPromise): void {
    this.#watch ??= new DeadlockWatch({
      holders: () => (this.#isFull() ? this.holders : []),
      isWaiter: isOpen,
      refuse: (waiter) => waiter.resolve(false),
    });
    this.#watch.add(turn);
  }
}
