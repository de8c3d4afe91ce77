import { E_REASON_TIMEOUT } from '../errors/canceled-error.js';
import { From, createRequest, send } from '../kernel/request.js';
import { Flag, Phase, Task, extrasOf, isSettled } from '../kernel/task.js';
import { AMOUNT, DURATION, NUMBER, check, checkOptions } from '../../support/check.js';
import type { DelayOptions } from '../types/options.js';
import { resolve } from './executor.js';
import { Timer } from './timer.js';

function expire(task: Task): void {
  send(task, createRequest(task, E_REASON_TIMEOUT, false), From.Inside);
}

export function setTimeLimit(task: Task, ms = 0): void {
  check('timeout', ms, DURATION);
  if (isSettled(task)) return;
  const extras = extrasOf(task);
  extras._timeout?._stop();
  extras._timeout = ms && ms < Infinity ? new Timer(task, ms, expire) : undefined;
}

/** While a delay waits, `_fallback` holds its value and its progress tick. */
type DelaySettings = [value: unknown, tick: number] | undefined;

const DEFAULT_TICK = 1000;
const DELAY_RULES = { progressTick: AMOUNT };

const endDelay = (task: Task): void => resolve(task, (task._fallback as DelaySettings)?.[0]);

export function delay(ms: number, value?: unknown, options?: DelayOptions): Task {
  check('delay: ms', ms, NUMBER);
  const task = new Task(Phase.Open, Flag.Delay, 'delay');
  if (value !== undefined || options !== undefined) {
    task._fallback = [
      value,
      checkOptions('delay', options, DELAY_RULES).progressTick ?? DEFAULT_TICK,
    ];
  }
  task._code = new Timer(task, Math.max(0, ms), endDelay);
  return task;
}

/** The tick of a delay that is long enough to report progress, else 0. */
function tickOf(task: Task): number {
  const tick = (task._fallback as DelaySettings)?.[1] ?? DEFAULT_TICK;
  const total = (task._code as Timer)._total;
  return total > tick * 1.5 && total < Infinity ? tick : 0;
}

export function startTicking(task: Task): void {
  const timer = task._code as Timer;
  if ((timer._tick = tickOf(task)) && timer._clear) {
    timer._stop();
    timer._start();
  }
}

/** In whole ticks, so that a timer's lateness does not show in the figures. */
export function progressOfDelay(task: Task): number {
  const timer = task._code as Timer;
  const tick = tickOf(task);
  return tick && (Math.floor(timer._elapsed() / tick) * tick) / timer._total;
}
