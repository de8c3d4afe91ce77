/** When a limiter may start its next run: a sliding window of starts, and a hold. */
import { LONGEST_TIMEOUT } from '../../support/limits.js';
import { Fifo } from '../queue/fifo.js';
import type { Schedule } from '../queue/slots.js';

export interface Rate {
  /** How many runs may start in any `per` milliseconds. */
  limit: number;
  per: number;
}

export class RateSchedule implements Schedule {
  /** The times of the starts that may still be in the window. */
  readonly #starts = new Fifo<number>();
  /** Runs that have a slot and are about to start. They count as being in the window, if there is one. */
  #reserved = 0;
  #heldUntil: number | undefined;
  #alarm: { at: number; stop(): void } | undefined;
  readonly #rate: Rate | undefined;

  constructor(rate: Rate | undefined) {
    this.#rate = rate;
  }

  allows(): boolean {
    if (this.isHeld()) return false;
    const rate = this.#rate;
    if (!rate) return true;
    const now = performance.now();
    while (this.#starts.first! + rate.per <= now) this.#starts.shift();
    return !this.#isWindowFull(rate);
  }

  isHeld(): boolean {
    if (this.#heldUntil === undefined) return false;
    if (performance.now() >= this.#heldUntil) this.#heldUntil = undefined;
    return this.#heldUntil !== undefined;
  }

  hold(ms: number): void {
    this.#heldUntil = Math.max(this.#heldUntil ?? 0, performance.now() + ms);
  }

  reserve(): void {
    this.#reserved++;
  }

  unreserve(): void {
    this.#reserved--;
  }

  /** Turns a reservation into a start. Returns whether that may call for an alarm. */
  noteStart(): boolean {
    this.#reserved--;
    this.#starts.push(performance.now());
    return this.#starts.size === 1;
  }

  setAlarm(wake: (() => void) | undefined): void {
    const at = wake ? this.#nextChance() : Infinity;
    if (at === (this.#alarm?.at ?? Infinity)) return;
    this.#alarm = void this.#alarm?.stop();
    if (at === Infinity) return;
    // One that fires early, as timers may, finds no room and sets the next.
    const ms = Math.min(Math.max(0, Math.ceil(at - performance.now())), LONGEST_TIMEOUT);
    const timer = setTimeout(() => {
      this.#alarm = undefined;
      wake!();
    }, ms);
    this.#alarm = { at, stop: () => clearTimeout(timer) };
  }

  #isWindowFull(rate: Rate): boolean {
    return this.#starts.size + this.#reserved >= rate.limit;
  }

  /** Infinity while the window holds only reservations, whose times are not known yet. */
  #nextChance(): number {
    const rate = this.#rate;
    const opens =
      rate && this.#isWindowFull(rate) ? (this.#starts.first ?? Infinity) + rate.per : 0;
    return Math.max(opens, this.#heldUntil ?? 0);
  }
}
