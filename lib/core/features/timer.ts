import { LONGEST_TIMEOUT } from '../../support/limits.js';
import { Flag } from '../kernel/task.js';
import type { Clock, Task } from '../kernel/task.js';

/** A countdown that can be stopped and started again, and that waits in slices when it must. */
export class Timer implements Clock {
  declare readonly _task: Task;
  declare readonly _total: number;
  declare readonly _onEnd: (task: Task) => void;
  /** When not 0, the task's observer is refreshed at each multiple of this. */
  declare _tick: number;
  /** Time counted before the running slice; Infinity once the timer has fired. */
  declare _counted: number;
  declare _startedAt: number;
  declare _handle: unknown;
  /** Set while running: the partner of the `setTimeout` in use, as fake timers may come or go. */
  declare _clear: ((handle: never) => void) | undefined;

  constructor(task: Task, total: number, onEnd: (task: Task) => void) {
    this._task = task;
    this._total = total;
    this._onEnd = onEnd;
    this._tick = this._counted = this._startedAt = 0;
    this._handle = this._clear = undefined;
    if (!(task._flags & Flag.Paused)) this._start();
  }

  _elapsed(): number {
    const running = this._clear ? Math.max(0, Math.floor(performance.now() - this._startedAt)) : 0;
    return Math.min(this._total, this._counted + running);
  }

  _timeLeft(): number {
    return this._counted < Infinity ? this._total - this._elapsed() : Infinity;
  }

  _start(): void {
    if (this._clear || this._counted > this._total) return;
    const tick = this._tick;
    const left = this._total - this._counted;
    const slice = Math.min(left, LONGEST_TIMEOUT, tick ? tick - (this._counted % tick) : left);
    this._startedAt = performance.now();
    this._clear = clearTimeout;
    this._handle = setTimeout(slice < left ? () => this._nextSlice(slice) : end.bind(this), slice);
  }

  _stop(): void {
    const clear = this._clear;
    if (!clear) return;
    // Only a pause or a change of tick starts a timer again, and reading the clock is not free.
    if (this._tick || this._task._flags & Flag.Paused) this._counted = this._elapsed();
    clear(this._handle as never);
    this._handle = this._clear = undefined;
  }

  _nextSlice(slice: number): void {
    this._counted = Math.max(this._counted + slice, this._elapsed());
    this._clear = undefined;
    this._start();
    this._task._extras?._observer?._refresh();
  }
}

function end(this: Timer): void {
  this._counted = Infinity;
  this._handle = this._clear = undefined;
  this._onEnd(this._task);
}
