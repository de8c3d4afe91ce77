/** Checks a runner's options and fills in their defaults. */
import {
  BOOLEAN,
  COUNT,
  DURATION,
  FUNCTION,
  check,
  checkOptions,
  isObject,
  oneOf,
} from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import type { Timing } from '../../support/pacer.js';
import type { DebounceOptions, RunnerPolicy } from './types.js';

export interface Policy {
  readonly cancelPrevious: boolean;
  readonly threads: number;
  readonly queueSize: number;
  readonly overflow: 'dropNewest' | 'dropOldest';
  readonly combine: boolean;
  readonly keepResult: boolean;
  readonly key: ((...args: unknown[]) => unknown) | undefined;
  readonly timing: Timing | undefined;
}

const TIMING: Rule = [
  'a number >= 0 or an object',
  (value) => isObject(value) || DURATION[1](value),
  true,
];

const TIMING_RULES = { wait: DURATION, leading: BOOLEAN, trailing: BOOLEAN, maxWait: DURATION };

const POLICY_RULES = {
  cancelPrevious: BOOLEAN,
  threads: COUNT,
  queueSize: COUNT,
  overflow: /* @__PURE__ */ oneOf('dropNewest', 'dropOldest'),
  combine: BOOLEAN,
  keepResult: BOOLEAN,
  key: FUNCTION,
  debounce: TIMING,
  throttle: TIMING,
};

function toTiming(where: string, given: number | DebounceOptions, throttles: boolean): Timing {
  const options = typeof given === 'number' ? { wait: given } : given;
  const {
    leading = throttles,
    trailing = true,
    maxWait,
  } = checkOptions(where, options, TIMING_RULES);
  const wait = check(where + ': wait', options.wait, DURATION);
  return {
    wait,
    leading,
    trailing,
    maxWait: Math.max(wait, maxWait ?? (throttles ? 0 : Infinity)),
  };
}

export function toPolicy(
  where: string,
  options: RunnerPolicy<unknown[]> | undefined,
  moreRules?: Record<string, Rule>,
): Policy {
  const {
    cancelPrevious = false,
    threads = cancelPrevious ? 1 : 0,
    queueSize = Infinity,
    overflow = 'dropNewest',
    combine = false,
    keepResult = false,
    key,
    debounce,
    throttle,
  } = checkOptions(where, options, { ...POLICY_RULES, ...moreRules });
  if (debounce !== undefined && throttle !== undefined) {
    throw new TypeError(`${where}: give debounce or throttle, not both`);
  }
  const timing =
    debounce !== undefined
      ? toTiming(where + ': debounce', debounce, false)
      : throttle !== undefined
        ? toTiming(where + ': throttle', throttle, true)
        : undefined;
  return {
    cancelPrevious,
    threads: threads || Infinity,
    queueSize,
    overflow,
    combine,
    keepResult,
    key,
    timing,
  };
}
