import { onSettled } from '../../core/hooks/waiters.js';
import { CPromise, CanceledError } from '../../core/index.js';
import type { TaskBody, TaskFunction } from '../../core/index.js';
import { AMOUNT, COUNT, NUMBER, check, checkOptions, isObject } from '../../support/check.js';
import type { AnyFunction, Rule } from '../../support/check.js';
import { RUNNABLE, isGenerator } from '../../support/functions.js';
import { NativePromise, resolved } from '../../support/native-promise.js';
import { Claim, Slots } from '../queue/slots.js';
import { E_REASON_QUEUE_OVERFLOW } from '../runner/codes.js';
import { RateSchedule } from './rate-schedule.js';
import type { Rate } from './rate-schedule.js';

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

class Run extends Claim {
  task!: CPromise;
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

  /** Comes after the run's first step, so that the rate holds by any clock that `fn` has read. */
  function noteStart(): void {
    if (schedule.noteStart()) slots.advance();
  }

  const releaseAtEnd = (run: Run): void => onSettled(run.task, () => slots.release(run));

  /** Makes `fn` the own code of the run's task. */
  function begin(run: Run, fn: AnyFunction): unknown {
    run.hasStarted = true;
    const result = fn.call(run.task);
    // What a native promise waits on cannot be seen, so it is no use to look.
    if (!(result instanceof NativePromise) || CPromise.isCPromise(result)) slots.suspect(run);
    return result;
  }

  function startNow(run: Run, fn: AnyFunction): CPromise {
    slots.take(run);
    const task = CPromise.try(function () {
      run.task = this;
      releaseAtEnd(run);
      return begin(run, fn);
    });
    if (rate) noteStart();
    return task;
  }

  function beginInTurn(run: Run, fn: AnyFunction): unknown {
    if (rate) void resolved.then(noteStart);
    return begin(run, fn);
  }

  function* waitAgain(run: Run, fn: AnyFunction): TaskBody {
    yield* slots.wait(run);
    const result = beginInTurn(run, fn);
    return isGenerator(result) ? yield* result : result;
  }

  /** A link, so that `fn` runs in its caller's async context. `done` lets it return a generator. */
  function startLater(run: Run, fn: AnyFunction): CPromise {
    return (run.task = slots.enqueue(run).done((outcome, isRejected) => {
      releaseAtEnd(run);
      if (isRejected) throw outcome;
      return slots.mayStart(run, outcome as boolean) ? beginInTurn(run, fn) : waitAgain(run, fn);
    }));
  }

  return {
    run(given, runOptions) {
      const fn = check('run: fn', given, RUNNABLE) as AnyFunction;
      const run = new Run();
      run.priority = checkOptions('run', runOptions, RUN_RULES).priority ?? 0;
      const task = slots.hasRoom()
        ? startNow(run, fn)
        : slots.waiting < queueSize
          ? startLater(run, fn)
          : CPromise.reject(CanceledError.from(E_REASON_QUEUE_OVERFLOW));
      return task.label(task.label() || fn.name) as CPromise<never>;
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
