import { CPromise, CanceledError } from '../../core/index.js';
import type { TaskFunction } from '../../core/index.js';
import { AMOUNT, COUNT, NUMBER, check, checkOptions, isObject } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { checkRunnable } from '../../support/functions.js';
import { Slots } from '../queue/slots.js';
import { E_REASON_QUEUE_OVERFLOW } from '../runner/codes.js';
import { RateSchedule } from './rate-schedule.js';
import type { Rate } from './rate-schedule.js';
import { Run } from './run.js';

export interface LimiterOptions {
  /** How many may run at once. Default 0, no limit. */
  concurrency?: number | undefined;
  /** At most `limit` starts in any `per` milliseconds. */
  rate?: { limit: number; per: number } | undefined;
  /** How many may wait. Default no limit. */
  queueSize?: number | undefined;
}

/** `run` and `hold` work when destructured. */
export interface Limiter {
  /** Runs `fn` as a task when the limits allow. Among those waiting, a higher priority goes first. */
  readonly run: <Result>(
    fn: TaskFunction<[], Result>,
    options?: { priority?: number | undefined },
  ) => CPromise<Awaited<Result>>;
  /** Starts nothing for `ms` milliseconds. It never shortens an earlier hold. */
  readonly hold: (ms: number) => void;
  /** How many have a slot, including those that are cleaning up. */
  readonly running: number;
  readonly waiting: number;
}

const RATE: Rule = ['an object, as in { limit: 5, per: 1000 }', isObject];
const RATE_LIMIT: Rule = ['an integer >= 1', (value) => COUNT[1](value) && value !== 0, true];
const RULES = { concurrency: COUNT, rate: RATE, queueSize: COUNT };
const RUN_RULES = { priority: NUMBER };

const DEADLOCK =
  'Deadlock: every holder of a slot of this limiter waits on a queued run of it, so that can ' +
  'never start. Wait for inner runs outside the outer one, or give them a limiter of their own';

function toRate(given: Rate): Rate {
  const where = 'createLimiter: rate';
  checkOptions(where, given, { limit: RATE_LIMIT, per: AMOUNT });
  return {
    limit: check(where + ': limit', given.limit, RATE_LIMIT),
    per: check(where + ': per', given.per, AMOUNT),
  };
}

/** Makes limits that unrelated callers can share. With `concurrency: 1` it is a mutex. */
export function createLimiter(options?: LimiterOptions): Limiter {
  const { concurrency, rate, queueSize = Infinity } = checkOptions('createLimiter', options, RULES);
  const schedule = new RateSchedule(rate && toRate(rate));
  const slots = new Slots<Run>(DEADLOCK, () => concurrency || Infinity, schedule);
  const noteStart = rate && (() => schedule.noteStart() && slots.advance());

  return {
    run(given, runOptions) {
      const fn = checkRunnable('run: fn', given);
      const { priority = 0 } = checkOptions('run', runOptions, RUN_RULES);
      const run = new Run(fn, priority, slots, noteStart);
      if (slots.hasRoom()) return run.startNow();
      if (slots.waiting < queueSize) return run.startLater();
      return CPromise.reject(CanceledError.from(E_REASON_QUEUE_OVERFLOW));
    },
    hold(ms) {
      schedule.hold(check('hold: ms', ms, NUMBER));
      slots.advance();
    },
    get running() {
      return slots.holders.size;
    },
    get waiting() {
      return slots.waiting;
    },
  };
}
