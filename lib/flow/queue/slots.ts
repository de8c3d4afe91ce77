/*
 * Shares out a limited number of slots, for a limiter and for a runner's threads.
 *
 * A waiter is granted its slots at once, but starts a microtask later, in its own async context. If
 * it is paused in between, or the limits tighten, it gives them up and gets its place back.
 *
 * Nobody passes the first waiter, even with a smaller cost that would fit, so cheap claims cannot
 * starve a dear one. The one exception is made to end a deadlock.
 */
import { DeadlockWatch } from '../../core/hooks/deadlock.js';
import { excuseFailure, isOpen } from '../../core/hooks/waiters.js';
import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { resolved } from '../../support/native-promise.js';
import { deadlockError } from './errors.js';
import { Fifo } from './fifo.js';
import { WaitQueue } from './wait-queue.js';
import type { Waiter } from './wait-queue.js';

/** Whether a sum of costs is within `limit`. Thirty costs of 0.1 add up to a little more than 3. */
export const isWithin = (sum: number, limit: number): boolean => sum <= limit + 1e-9;

/** A run of a limiter or a call of a runner, which wants slots. */
export abstract class Claim {
  /** The task that waits for the slots, and then works in them. */
  abstract readonly task: CPromise;
  priority = 0;
  /** How many slots it takes. */
  cost = 1;
  /** For the claim's owner to set, when it calls the code that the slots are for. */
  hasStarted = false;
  /** Its place in the queue, once it has had one. */
  arrival: number | undefined;
  /** Whether its code may wait on other tasks, and so take part in a deadlock. */
  isSuspect = false;

  /** Called when the claim is granted its slots. `turn` is the task that waited in the queue. */
  wake(turn: CPromise): void {
    turn.resolve(undefined);
  }

  /** The error to throw in place of a `wait` that could never end, if there is one. */
  refusal?(): Error | undefined;
}

/** Limits in time, on top of the number of slots. */
export interface Schedule {
  /** Whether a claim of this cost may be granted its slots now. */
  allows(cost: number): boolean;
  /** Whether even the claims that have been granted slots must not start. */
  isHeld(): boolean;
  /** Counts a claim of this cost as about to start. */
  reserve(cost: number): void;
  unreserve(cost: number): void;
  /** Has `wake` called when time alone may have made room for `cost`. */
  setAlarm(cost: number, wake: () => void): void;
  clearAlarm(): void;
}

export class Slots<Holder extends Claim> {
  readonly holders = new Set<Holder>();
  /** The sum of the holders' costs. */
  #load = 0;
  /** Claims that were granted slots and could not use them. They queue again when they next run. */
  readonly #setAside = new Set<Holder>();
  readonly #queue = new WaitQueue<Holder>(
    () => this.advance(),
    ({ turn, value: claim }) => turn === claim.task && this.release(claim),
  );
  /** Claims that were granted slots within the last microtask. */
  readonly #granted = new Fifo<Holder>();
  #suspects = 0;
  #watch: DeadlockWatch | undefined;
  readonly #deadlockMessage: string;
  readonly #limit: () => number;
  readonly #schedule: Schedule | undefined;
  readonly #onIdle: (() => void) | undefined;

  constructor(
    deadlockMessage: string,
    limit: () => number,
    schedule?: Schedule,
    onIdle?: () => void,
  ) {
    this.#deadlockMessage = deadlockMessage;
    this.#limit = limit;
    this.#schedule = schedule;
    this.#onIdle = onIdle;
  }

  get waiting(): number {
    return this.#queue.size + this.#setAside.size;
  }

  get isIdle(): boolean {
    return !this.holders.size && !this.waiting;
  }

  /** Whether a newcomer could start now. Waiters of its own priority or higher are served first. */
  hasRoom(cost = 1, priority = 0): boolean {
    if (this.#queue.size) {
      this.advance();
      if (this.#queue.hasReady() && this.#queue.first.priority >= priority) return false;
    }
    return this.#fits(cost) && (this.#schedule?.allows(cost) ?? true);
  }

  /** Takes slots for which `hasRoom` has just vouched. */
  take(claim: Holder): void {
    this.holders.add(claim);
    this.#load += claim.cost;
    this.#schedule?.reserve(claim.cost);
  }

  /**
   * Has the claim wait on the open task `turn`. If that is the claim's own task, the slots are
   * released when it settles; otherwise that is up to the caller.
   */
  enqueue(claim: Holder, turn: CPromise): void {
    const isBack = claim.arrival !== undefined;
    claim.arrival = this.#queue.add(turn, claim, claim.priority, claim.arrival).arrival;
    // A claim that comes back gives up the slots that it had. Either way there may be room by now.
    if (isBack) this.release(claim);
    else this.advance();
    this.#watch?.add(turn);
  }

  /** The queued claims, in the order in which they would start. */
  waiters(): Waiter<Holder>[] {
    return this.#queue.inOrder();
  }

  /** Whether a claim that has been woken is to start, rather than `wait` again. */
  mayStart(claim: Holder): boolean {
    return this.holders.has(claim) && !this.#schedule?.isHeld();
  }

  /** Returns when the claim has its slots and is to start. */
  *wait(claim: Holder): TaskBody<void> {
    do {
      const refusal = claim.refusal?.();
      if (refusal) throw refusal;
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

  /** Frees the claim's slots, if it has any. */
  release(claim: Holder): void {
    if (!this.#takeBack(claim)) this.#setAside.delete(claim);
    this.advance();
  }

  /** After a change of limits: takes back the newest grants until the others are within them. */
  revokeExcess(): void {
    for (const claim of [...this.holders].reverse()) {
      if (this.#fits(0) && (this.#schedule?.allows(0) ?? true)) return;
      if (!claim.hasStarted) this.#putAside(claim);
    }
  }

  /** Grants as many slots as the limits allow. */
  readonly advance = (): void => {
    const queue = this.#queue;
    const schedule = this.#schedule;
    let fits: boolean;
    while (
      (fits = queue.hasReady() && this.#fits(queue.first.value.cost)) &&
      (schedule?.allows(queue.first.value.cost) ?? true)
    ) {
      const { turn, value: claim } = queue.take();
      this.take(claim);
      claim.wake(turn);
      this.#granted.push(claim);
      void resolved.then(this.#passOverIfPaused);
    }
    if (fits) schedule?.setAlarm(queue.first.value.cost, this.advance);
    else schedule?.clearAlarm();

    if (!queue.size) this.#watch = void this.#watch?.stop();
    else if (!this.#watch) this.#watchIfNeeded();
    // A holder may have left without freeing enough, and the others may all wait on the queue.
    else if (!this.#granted.size && queue.hasReady()) this.#watch.add(queue.first.turn);
    if (this.isIdle) this.#onIdle?.();
  };

  #fits(cost: number): boolean {
    return isWithin(this.#load + cost, this.#limit());
  }

  /** Whether a holder must leave before the queue can move. */
  #isBlocked(): boolean {
    return !this.#fits(this.#queue.hasReady() ? this.#queue.first.value.cost : 1);
  }

  /** Returns whether the claim was a holder. */
  #takeBack(claim: Holder): boolean {
    if (!this.holders.delete(claim)) return false;
    // Fractions leave a rounding error, which must not outlast the holders.
    this.#load = this.holders.size && this.#load - claim.cost;
    if (!claim.hasStarted) this.#schedule?.unreserve(claim.cost);
    else if (claim.isSuspect) this.#suspects--;
    return true;
  }

  #putAside(claim: Holder): void {
    if (this.#takeBack(claim)) this.#setAside.add(claim);
  }

  /** Runs just after the moment at which a claim that was granted slots should have started. */
  readonly #passOverIfPaused = (): void => {
    const claim = this.#granted.shift();
    if (!claim.hasStarted && claim.task.isPaused) this.#putAside(claim);
    // Also when the claim has ended at once, as the look for a deadlock was left out then.
    if (!this.holders.has(claim)) this.advance();
  };

  #watchIfNeeded(): void {
    if (!this.#queue.size || this.#suspects < this.holders.size || !this.#isBlocked()) return;
    this.#watch = new DeadlockWatch({
      holders: () => (this.#isBlocked() ? this.holders : []),
      isWaiter: isOpen,
      endWait: (waiter) => this.#endDeadlock(waiter),
    });
    for (const { turn } of this.#queue.all()) this.#watch.add(turn);
  }

  /** Every holder waits on the queue, and one of them on `turn`. */
  #endDeadlock(turn: CPromise): void {
    // The call for an earlier turn of the same deadlock has got the queue moving.
    if (this.#granted.size || !this.#isBlocked()) return;
    const mayPass = (waiter: Waiter<Holder>): boolean =>
      !waiter.turn.isPaused && this.#fits(waiter.value.cost);
    if (this.#load < this.#limit() && this.#queue.moveToFront(mayPass)) return this.advance();
    excuseFailure(turn);
    turn.reject(deadlockError(this.#deadlockMessage));
  }
}
