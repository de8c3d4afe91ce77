import { AMOUNT, BOOLEAN, DURATION, checkOptions, either } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import type { BackoffOptions } from '../types/options.js';

const FACTOR: Rule = ['a finite number >= 1', (value) => AMOUNT[1](value) && +value! >= 1, true];
const FRACTION: Rule = ['a number from 0 to 1', (value) => AMOUNT[1](value) && +value! <= 1, true];

/**
 * Makes a `delay` function for `CPromise.retry`: `base`, then `factor` times as long each time, up
 * to `max`, less a random part of at most `jitter` of that.
 */
export function backoff(options?: BackoffOptions): (attempt: number) => number {
  const {
    base = 100,
    factor = 2,
    max = 30_000,
    jitter = 0.5,
  } = checkOptions('backoff', options, {
    base: AMOUNT,
    factor: FACTOR,
    max: DURATION,
    jitter: either(FRACTION, BOOLEAN),
  });
  return (attempt) => {
    // The jitter comes after the cap: clients that have all reached it must still spread out.
    const grown = base && base * factor ** Math.max(0, attempt - 1);
    return Math.min(grown, max, Number.MAX_SAFE_INTEGER) * (1 - +jitter * Math.random());
  };
}
