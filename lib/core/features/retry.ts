import {
  AMOUNT,
  ARRAY,
  BOOLEAN,
  COUNT,
  DURATION,
  FUNCTION,
  SIGNAL,
  check,
  checkOptions,
  either,
  isFunction,
  isObject,
} from '../../support/check.js';
import { checkRunnable } from '../../support/functions.js';
import type { Body } from '../../support/functions.js';
import { isHostsAbort, isPlainCancel } from '../errors/aborts.js';
import { driver, invoke, onBehalfOf, startBody } from '../kernel/driver.js';
import { link } from '../kernel/link.js';
import { labelOf } from '../kernel/origin.js';
import { finish } from '../kernel/settle.js';
import { Flag, Phase, Task } from '../kernel/task.js';
import type { RetryOptions } from '../types/options.js';
import { setWeight } from './progress.js';
import { listenBeforeStart, spent } from './signals.js';
import { delay as sleep, setTimeLimit } from './time.js';

const RETRY_RULES = {
  retries: COUNT,
  delay: /* @__PURE__ */ either(AMOUNT, FUNCTION),
  args: ARRAY,
  scopeArg: BOOLEAN,
  delayWeight: AMOUNT,
  attemptTimeout: DURATION,
  retryIf: FUNCTION,
  signal: SIGNAL,
};

export function retry(given: unknown, options?: RetryOptions | number): Task {
  const fn = checkRunnable('retry: fn', given);
  const {
    retries = 3,
    delay = (attempt: number) => attempt * 1000,
    args = [],
    delayWeight = 0.1,
    scopeArg,
    attemptTimeout,
    retryIf,
    signal,
  } = checkOptions(
    'retry',
    typeof options === 'number' ? { retries: options } : options,
    RETRY_RULES,
  );
  const task = new Task(Phase.Running, Flag.Relays, 'retry');
  const label = labelOf(fn, retry, 'attempt');
  const caller = driver._current;
  let attempt = 0;
  let lastReason: unknown;
  /** The reason of a signal that the running attempt found aborted in its very first step. */
  let spentAtStart: unknown;

  /** Whether the error comes from a signal that had aborted before the attempt began. */
  function isSpent(error: Error): boolean {
    try {
      const reason = error.cause ?? error;
      // A signal that aborts in mid-attempt may be that attempt's own, and the next would have a new one.
      // If two attempts in a row fail with the same reason, they share a signal.
      const isRepeated = reason === lastReason && isObject(reason);
      lastReason = reason;
      return [error, reason].some(
        (one) =>
          one === spentAtStart || (isRepeated && (isHostsAbort(error) || spent._reasons.has(one))),
      );
    } catch {
      // What cannot be read is no signal's reason.
      return false;
    }
  }

  function tryOnce(): Task {
    const work = new Task(Phase.Running, 0, label);
    setTimeLimit(work, attemptTimeout);
    spent._last = undefined;
    invoke(work, fn, work, scopeArg ? [work, attempt, args] : [attempt, args]);
    spentAtStart = spent._last;
    return work;
  }

  function* attempts(round: Task): Body {
    for (;;) {
      try {
        return yield round;
      } catch (error) {
        // An attempt's own timeout is retried. A timeout of the retry itself shows in `_announced`.
        const stopped = task._extras?._announced || isPlainCancel(error);
        if (stopped || isSpent(error as Error) || attempt + 1 === retries) throw error;
        if (retryIf && !(yield retryIf(error, attempt))) throw error;
        attempt++;
        const ms = isFunction(delay) ? delay(attempt, retries, error) : delay;
        const pause = sleep(check('retry: the result of delay', ms as number, AMOUNT));
        setWeight(pause, delayWeight);
        round = link(pause, () => onBehalfOf(caller, tryOnce), undefined, 0);
        round._label = `attempt ${attempt}`;
        // For the progress, each attempt is the whole job again, and no further step of it.
        task._finished = 0;
      }
    }
  }

  if (listenBeforeStart(task, signal)) finish(task, false, undefined);
  // The first attempt starts outside the private body, which must not be `CPromise.current` for `fn`.
  else startBody(task, attempts(tryOnce()));
  return task;
}
