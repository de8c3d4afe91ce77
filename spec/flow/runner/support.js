import { CPromise } from 'coscope';

/**
 * A body that logs its life: `start a`, then `end a` after `ms`. A cancel logs its code, and then
 * `clean a` after `cleanupMs`.
 */
export const logging = (log, ms = 100, cleanupMs = 0) =>
  function* work(name) {
    log.push(`start ${name}`);
    try {
      yield CPromise.delay(ms);
      log.push(`end ${name}`);
      return name;
    } catch (error) {
      log.push(`${error.code} ${name}`);
      if (cleanupMs) {
        yield CPromise.delay(cleanupMs);
        log.push(`clean ${name}`);
      }
      throw error;
    }
  };

/** The value of each call, or the code or message of its error. */
export const outcomes = (calls) =>
  Promise.all(calls.map((call) => call.catch((error) => error.code ?? error.message)));

export const IDLE = {
  pending: false,
  done: false,
  result: undefined,
  error: undefined,
  canceled: false,
  paused: false,
  progress: 0,
};
