import { onSettled } from '../../core/hooks/waiters.js';
import { CPromise } from '../../core/index.js';
import { AMOUNT, NUMBER, SIGNAL, check, checkOptions } from '../../support/check.js';
import { checkRunnable } from '../../support/functions.js';
import { Limits, overflowError } from './limits.js';
import { Run } from './run.js';
import type { Limiter, LimiterOptions } from './types.js';

const RUN_RULES = { priority: NUMBER, cost: AMOUNT, signal: SIGNAL };

/**
 * Makes limits on concurrency and rate that unrelated callers can share. With `concurrency: 1` it
 * is a mutex.
 *
 * @example
 * ```ts
 * import { createLimiter } from 'coscope';
 * import { cpFetch } from 'coscope/fetch';
 *
 * const api = createLimiter({ concurrency: 4, rate: { limit: 10, per: 1000 } });
 *
 * const getUser = (id: number) =>
 *   api.run(() => cpFetch(`https://example.com/users/${id}`).then((response) => response.json()));
 * ```
 */
export function createLimiter(options?: LimiterOptions): Limiter {
  /** The pending tasks that `idle` has given. */
  const idlers = new Set<CPromise<void>>();
  const limits = new Limits(() => {
    // A listener of one of them may start another run.
    for (const idler of idlers) if (slots.isIdle) idler.resolve();
  });
  const { slots, schedule } = limits;
  limits.change('createLimiter', options);

  return {
    run(given, runOptions) {
      const fn = checkRunnable('run: fn', given);
      const { priority = 0, cost = 1, signal } = checkOptions('run', runOptions, RUN_RULES);
      if (signal?.aborted) return new CPromise<never>().listen(signal);
      const error = limits.errorIfTooDear(cost);
      if (error) return CPromise.reject(error);

      const run = new Run(fn, limits, priority, cost);
      if (slots.hasRoom(cost, priority)) return run.startNow(signal);
      if (slots.waiting < limits.queueSize) return run.startLater(signal);
      return CPromise.reject(overflowError());
    },
    hold(ms) {
      schedule.hold(check('hold: ms', ms, NUMBER));
      slots.advance();
    },
    configure: (changes) => limits.change('configure', changes),
    idle() {
      if (slots.isIdle) return CPromise.resolve();
      const idler = new CPromise<void>().label('idle');
      idlers.add(idler);
      onSettled(idler, () => idlers.delete(idler));
      return idler;
    },
    get running() {
      return slots.holders.size;
    },
    get waiting() {
      return slots.waiting;
    },
  };
}
