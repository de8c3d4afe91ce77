/** When a limiter may start its next run: a sliding window of starts, and a hold. */
import { Alarm, isStranded } from '../../support/alarm.js';
import { strictNow } from '../../support/clock.js';
import { Fifo } from '../queue/fifo.js';
import { isWithin } from '../queue/slots.js';
import type { Schedule } from '../queue/slots.js';
import type { Rate } from './types.js';

export class RateSchedule implements Schedule {
  rate: Rate | undefined;
  /** The starts that may still be in the window, oldest first. */
  readonly #starts = new Fifo<{ time: number; cost: number }>();
  /** The sum of the costs in `#starts`. */
  #spent = 0;
  /** The runs that are about to start, and the sum of their costs, which counts as spent too. */
  #reservations = 0;
  #reserved = 0;
  #heldUntil: number | undefined;
  /** When the alarm will call `#wake`; Infinity while it is not set. */
  #wakeAt = Infinity;
  #wake: (() => void) | undefined;
  readonly #alarm = new Alarm(() => {
    this.#wakeAt = Infinity;
    this.#wake!();
  });

  allows(cost: number): boolean {
    if (this.isHeld()) return false;
    if (!this.rate) return true;
    const now = strictNow();
    while (this.#nextExpiry() <= now) {
      const expired = this.#starts.shift();
      // Fractions leave a rounding error, which must not outlast the window.
      this.#spent = this.#starts.size && this.#spent - expired.cost;
    }
    return this.#fits(cost);
  }

  isHeld(): boolean {
    if (this.#heldUntil === undefined) return false;
    if (strictNow() >= this.#heldUntil) this.#heldUntil = undefined;
    return this.#heldUntil !== undefined;
  }

  hold(ms: number): void {
    this.#heldUntil = Math.max(this.#heldUntil ?? 0, strictNow() + ms);
  }

  reserve(cost: number): void {
    this.#reservations++;
    this.#reserved += cost;
  }

  unreserve(cost: number): void {
    this.#reserved = --this.#reservations && this.#reserved - cost;
  }

  /** Turns a reservation into a start. Returns whether that may call for an alarm. */
  noteStart(cost: number): boolean {
    this.unreserve(cost);
    if (!this.rate) return false;
    this.#starts.push({ time: strictNow(), cost });
    this.#spent += cost;
    return this.#starts.size === 1;
  }

  setAlarm(cost: number, wake: () => void): void {
    const at = Math.max(this.#fits(cost) ? 0 : this.#nextExpiry(), this.#heldUntil ?? 0);
    if (at === Infinity) return this.clearAlarm();
    if (at === this.#wakeAt && !isStranded(this.#alarm)) return;
    this.#wakeAt = at;
    this.#wake = wake;
    // If it rings early, as a real timer may, `wake` finds no room and sets it again.
    this.#alarm.set(Math.max(0, Math.ceil(at - strictNow())));
  }

  clearAlarm(): void {
    this.#wakeAt = Infinity;
    this.#alarm.stop();
  }

  #fits(cost: number): boolean {
    return !this.rate || isWithin(this.#spent + this.#reserved + cost, this.rate.limit);
  }

  /** When the oldest start leaves the window. Infinity while that holds only reservations. */
  #nextExpiry(): number {
    return (this.#starts.first?.time ?? Infinity) + this.rate!.per;
  }
}
