/*
 * Shares out a limited number of slots, for a limiter and for a runner's threads.
 *
 * A waiter is granted its slot at once, but starts a microtask later, in its own async context. If
 * it is paused in between, or a hold begins, it gives the slot up and gets its place back.
 */
import { DeadlockWatch } from '../../core/hooks/deadlock.js';
import { excuseFailure, isOpen } from '../../core/hooks/waiters.js';
import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { resolved } from '../../support/native-promise.js';
import { deadlockError } from './errors.js';
import { Fifo } from './fifo.js';
import { WaitQueue } from './wait-queue.js';

/** One who wants a slot. */
export abstract class Claim {
  /** The task that waits for the slot, and then works in it. */
  abstract readonly task: CPromise;
  priority = 0;
  /** For the claim's owner to set, when it calls the code that the slot is for. */
  hasStarted = false;
  /** Its place in the queue, once it has had one. */
  arrival: number | undefined;
  isSuspect = false;

  /** It has been granted a slot. */
  wake(turn: CPromise): void {
    turn.resolve(undefined);
  }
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
  readonly #queue = new WaitQueue<Holder>(
    () => this.advance(),
    ({ turn, value: claim }) => turn === claim.task && this.release(claim),
  );
  readonly #granted = new Fifo<Holder>();
  #suspects = 0;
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

  /**
   * Has the claim wait on the open task `turn`. If that is its own task, the slot is released when
   * it settles; otherwise that is up to the caller.
   */
  enqueue(claim: Holder, turn: CPromise): void {
    const isBack = claim.arrival !== undefined;
    claim.arrival = this.#queue.add(turn, claim, claim.priority, claim.arrival).arrival;
    // One that comes back gives up what it had. Either way there may be room by now.
    if (isBack) this.release(claim);
    else this.advance();
    if (this.#watch) this.#watch.add(turn);
    else this.#watchIfNeeded();
  }

  /** Whether a claim that has been woken is to start, rather than `wait` again. */
  mayStart(claim: Holder): boolean {
    return this.holders.has(claim) && !this.#schedule?.isHeld();
  }

  /** Returns when the claim has a slot and is to start. */
  *wait(claim: Holder): TaskBody<void> {
    do {
      const turn = new CPromise().label('queued').weight(0);
      this.enqueue(claim, turn);
      yield turn;
    } while (!this.mayStart(claim));
  }

  /** Says that a holder may come to wait on other tasks. It takes such holders to make a deadlock. */
  suspect(claim: Holder): void {
    claim.isSuspect = true;
    this.#suspects++;
    if (!this.#watch) this.#watchIfNeeded();
  }

  /** Frees the claim's slot, if it has one. */
  release(claim: Holder): void {
    if (!this.holders.delete(claim)) this.#setAside.delete(claim);
    else if (!claim.hasStarted) this.#schedule?.unreserve();
    else if (claim.isSuspect) this.#suspects--;
    this.advance();
  }

  /** Grants as many slots as the limits allow. */
  readonly advance = (): void => {
    const schedule = this.#schedule;
    let isWanted: boolean;
    while ((isWanted = !this.#isFull() && this.#queue.hasReady()) && (schedule?.allows() ?? true)) {
      const { turn, value: claim } = this.#queue.take();
      this.take(claim);
      claim.wake(turn);
      this.#granted.push(claim);
      void resolved.then(this.#passOverIfPaused);
    }
    schedule?.setAlarm(isWanted ? this.advance : undefined);
    if (!this.#queue.size) this.#watch = void this.#watch?.stop();
  };

  #isFull(): boolean {
    return this.holders.size >= this.#limit();
  }

  /** Runs just after the moment at which a claim that was granted a slot should have started. */
  readonly #passOverIfPaused = (): void => {
    const claim = this.#granted.shift();
    if (claim.hasStarted || !claim.task.isPaused || !this.holders.has(claim)) return;
    this.#setAside.add(claim);
    this.release(claim);
  };

  #watchIfNeeded(): void {
    if (!this.#queue.size || this.#suspects < this.#limit()) return;
    this.#watch = new DeadlockWatch({
      holders: () => (this.#isFull() ? this.holders : []),
      isWaiter: isOpen,
      refuse: (waiter) => {
        excuseFailure(waiter);
        waiter.reject(deadlockError(this.#deadlockMessage));
      },
    });
    for (const { turn } of this.#queue.all()) this.#watch.add(turn);
  }
}
