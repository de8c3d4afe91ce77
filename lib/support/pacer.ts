/** The clock behind `debounce` and `throttle`. It says when to run, and knows nothing of tasks. */
import { Alarm } from './alarm.js';
import { now } from './clock.js';

export interface Timing {
  readonly wait: number;
  readonly leading: boolean;
  readonly trailing: boolean;
  /** At least `wait`; Infinity for none. */
  readonly maxWait: number;
}

export class Pacer {
  /** The timing of the last call. Unset before the first call, and after `reset`. */
  _timing: Timing | undefined;
  _calledAt = 0;
  /** Where `maxWait` counts from: the last run, or the start of the burst. */
  #ranAt = 0;
  /** A burst is a run of calls with no pause of `wait` between them. It lasts until `close`. */
  _isInBurst = false;
  readonly #alarm = new Alarm(() => this.#wake());
  readonly #onDue: () => void;

  /** `onDue` is told when a burst should end, and answers by calling `close`. */
  constructor(onDue: () => void) {
    this.#onDue = onDue;
  }

  /** Notes a call, and returns whether it is to run at once. */
  call(timing: Timing): boolean {
    const isInBurst = this._isInBurst;
    // Read once. Where only the timers are faked, real time between two readings would shorten the wait.
    const time = now();
    const startsOver = this.#timeLeft(time) <= 0 && (!isInBurst || timing.maxWait < Infinity);
    this._timing = timing;
    this._calledAt = time;
    if (startsOver) this.#ranAt = time;
    const planned = isInBurst && !startsOver ? this.#alarm.timeLeft() : Infinity;
    // Set anew even for the same moment, so that it rings in the async context of the last call.
    this.#sleep(Math.max(Math.min(planned, timing.wait), this.#timeLeft(time)));
    return startsOver && (isInBurst || timing.leading);
  }

  /** Ends the burst. `runs` says whether a call runs now. */
  close(runs: boolean): void {
    this.#alarm.stop();
    this._isInBurst = false;
    if (runs) this.#ranAt = now();
  }

  reset(): void {
    this.close(false);
    this._timing = undefined;
  }

  #timeLeft(time: number): number {
    const timing = this._timing;
    if (!timing) return 0;
    return Math.min(this._calledAt + timing.wait, this.#ranAt + timing.maxWait) - time;
  }

  #sleep(ms: number): void {
    this._isInBurst = true;
    this.#alarm.set(Math.max(0, Math.ceil(ms)));
  }

  #wake(): void {
    const left = this.#timeLeft(now());
    if (left > 0) this.#sleep(left);
    else this.#onDue();
  }
}

/** For how many more ms the calls so far make a difference to the next one. */
export function memoryOf({ _timing: timing, _calledAt: calledAt }: Pacer): number {
  const matters = timing && (timing.leading || timing.maxWait < Infinity);
  return matters ? calledAt + timing.wait - now() : 0;
}
