import { CanceledError } from '../../core/index.js';
import { AMOUNT, COUNT, check, checkOptions, isObject } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { Slots } from '../queue/slots.js';
import type { Claim } from '../queue/slots.js';
import { E_REASON_QUEUE_OVERFLOW } from '../runner/codes.js';
import { RateSchedule } from './rate-schedule.js';
import type { LimiterOptions, Rate } from './types.js';

const RATE: Rule = ['an object, as in { limit: 5, per: 1000 }', isObject];
const RATE_LIMIT: Rule = ['an integer >= 1', (value) => COUNT[1](value) && value !== 0, true];
const RULES = { concurrency: COUNT, rate: RATE, queueSize: COUNT };

const DEADLOCK =
  'Deadlock: every holder of a slot of this limiter waits on a queued run of it, so that can ' +
  'never start. Wait for inner runs outside the outer one, or give them a limiter of their own';

function toRate(where: string, given: Rate): Rate {
  checkOptions(where, given, { limit: RATE_LIMIT, per: AMOUNT });
  return {
    limit: check(where + ': limit', given.limit, RATE_LIMIT),
    per: check(where + ': per', given.per, AMOUNT),
  };
}

export const overflowError = (): CanceledError => CanceledError.from(E_REASON_QUEUE_OVERFLOW);

/** The options of a limiter as they stand, with the slots and the schedule that enforce them. */
export class Limits {
  #concurrency = Infinity;
  queueSize = Infinity;
  readonly schedule = new RateSchedule();
  readonly slots: Slots<Claim>;

  constructor(onIdle: () => void) {
    this.slots = new Slots(DEADLOCK, () => this.#concurrency, this.schedule, onIdle);
  }

  /** Changes nothing if an option is bad. `where` names the caller for that error. */
  change(where: string, options: LimiterOptions | undefined): void {
    const { concurrency, rate, queueSize } = checkOptions(where, options, RULES);
    if (rate) this.schedule.rate = toRate(where + ': rate', rate);
    if (concurrency !== undefined) this.#concurrency = concurrency || Infinity;
    if (queueSize !== undefined) this.queueSize = queueSize;

    const { slots } = this;
    slots.revokeExcess();
    for (const { turn, value: run } of slots.waiters()) {
      const error = this.errorIfTooDear(run.cost);
      if (error) turn.reject(error);
    }
    slots.advance();
    if (queueSize === undefined) return;
    // The listeners of these cancels may change the queue, so each run is looked at again.
    for (const waiter of slots.waiters().slice(queueSize).reverse()) {
      if (waiter.isQueued) waiter.turn.reject(overflowError());
    }
  }

  /** The error for a run of this cost, if it could not start even with the limiter to itself. */
  errorIfTooDear(cost: number): RangeError | undefined {
    const most = Math.min(this.#concurrency, this.schedule.rate?.limit ?? Infinity);
    if (cost <= most) return;
    const limit = most === this.#concurrency ? 'concurrency' : 'rate limit';
    return new RangeError(`run: a cost of ${cost} can never fit in a ${limit} of ${most}`);
  }
}
