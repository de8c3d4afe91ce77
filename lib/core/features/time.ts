import { isSet } from '../../support/alarm.js';
import { AMOUNT, DURATION, NUMBER, check, checkOptions } from '../../support/check.js';
import { E_REASON_TIMEOUT } from '../errors/canceled-error.js';
import { explainLimit } from '../kernel/async-stack.js';
import { Note, monitor } from '../kernel/monitor.js';
import { From, createRequest, send } from '../kernel/request.js';
import { Flag, Phase, Task, extrasOf, isSettled } from '../kernel/task.js';
import type { DelayOptions } from '../types/options.js';
import { resolve } from './executor.js';
import { Timer } from './timer.js';

function expire(task: Task): void {
  const request = createRequest(task, E_REASON_TIMEOUT, false);
  explainLimit(request._error, task, task._extras!._timeout!._total);
  monitor?.(Note.TimedOut, task, request._error);
  send(task, request, From.Inside);
}

export function setTimeLimit(task: Task, ms = 0): void {
  check('timeout', ms, DURATION);
  if (isSettled(task)) return;
  monitor?.(Note.Timeout, task, ms);
  const extras = extrasOf(task);
  extras._timeout?._stop();
  extras._timeout = ms && ms < Infinity ? new Timer(task, ms, expire) : undefined;
}

const DEFAULT_TICK = 1000;
const DELAY_RULES = { progressTick: AMOUNT };

interface DelayTimer extends Timer {
  _value: unknown;
  /** The tick at which it reports progress once observed; 0 if it is too short for that. */
  _progressTick: number;
}

const timerOf = (delay: Task): DelayTimer => delay._timer as DelayTimer;

const endDelay = (task: Task): void => resolve(task, timerOf(task)._value);

export function delay(ms: number, value?: unknown, options?: DelayOptions): Task {
  check('delay: ms', ms, NUMBER);
  const { progressTick = DEFAULT_TICK } = checkOptions('delay', options, DELAY_RULES);
  const task = new Task(Phase.Open, Flag.Delay, 'delay');
  const timer = (task._work = new Timer(task, Math.max(0, ms), endDelay) as DelayTimer);
  timer._value = value;
  timer._progressTick = ms > progressTick * 1.5 && ms < Infinity ? progressTick : 0;
  return task;
}

/** Has a delay report progress from now on, as someone has begun to observe it. */
export function startTicking(task: Task): void {
  const timer = timerOf(task);
  if ((timer._tick = timer._progressTick) && isSet(timer)) {
    timer._counted = timer._elapsed();
    timer.stop();
    timer._start();
  }
}

/** Counts whole ticks only, so that a late timer does not show in the progress. */
export function progressOfDelay(task: Task): number {
  const timer = timerOf(task);
  const tick = timer._progressTick;
  return tick && (Math.floor(timer._elapsed() / tick) * tick) / timer._total;
}
