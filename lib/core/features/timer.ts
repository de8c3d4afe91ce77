import { Alarm, isSet } from '../../support/alarm.js';
import { Flag } from '../kernel/task.js';
import type { Clock, Task } from '../kernel/task.js';

/** A task's countdown: an alarm that a pause can stop, and that can report progress on the way. */
export class Timer extends Alarm implements Clock {
  declare readonly _task: Task;
  declare readonly _total: number;
  declare readonly _onEnd: (task: Task) => void;
  /** When not 0, the task's observer is refreshed at each multiple of this. */
  declare _tick: number;
  /** The ms counted so far. While the alarm is set, what they will be when it rings. At the end, Infinity. */
  declare _counted: number;

  constructor(task: Task, total: number, onEnd: (task: Task) => void) {
    super(ring);
    this._task = task;
    this._total = total;
    this._onEnd = onEnd;
    this._tick = this._counted = 0;
    if (!(task._flags & Flag.Paused)) this._start();
  }

  _elapsed(): number {
    const counted = isSet(this) ? Math.floor(this._counted - this.timeLeft() || 0) : this._counted;
    return Math.min(this._total, counted);
  }

  _timeLeft(): number {
    return this._counted < Infinity ? this._total - this._elapsed() : Infinity;
  }

  _start(): void {
    const { _counted: counted, _tick: tick, _total: total } = this;
    if (isSet(this) || counted > total) return;
    this._counted = tick ? Math.min(total, counted - (counted % tick) + tick) : total;
    this.set(this._counted - counted);
  }

  _stop(): void {
    // Only a pause starts a timer again, and reading the clock is not free.
    if (isSet(this) && this._task._flags & Flag.Paused) this._counted = this._elapsed();
    this.stop();
  }
}

function ring(this: Timer): void {
  if (this._counted < this._total) {
    // A tick that came late must not put off the end.
    this._counted = Math.min(this._total, this._counted - Math.min(0, Math.ceil(this.timeLeft())));
    this._start();
    this._task._extras?._observer?._refresh();
  } else {
    this._counted = Infinity;
    this._onEnd(this._task);
  }
}
