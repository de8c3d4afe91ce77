import { CPromise } from '../../index.js';
import { DURATION, SIGNAL, check, isObject, refuse } from '../../support/check.js';
import { Exchange } from '../client-support/exchange.js';
import { readInit } from './init.js';
import { equip } from './response.js';
import type { CPResponse } from './response.js';

export type { TransferProgress } from '../client-support/meter.js';
export type { CPResponse };

/** The options of `fetch`, and two time limits. */
export interface CPFetchInit extends RequestInit {
  /**
   * Fails with a `TimeoutError` unless the whole body has been read within so many milliseconds of
   * the call. As for `task.deadline`, `Infinity` means no limit, and 0 means that no time is left.
   * The clock stops during a pause, and keeps no process alive for an unread response.
   */
  deadline?: number | undefined;
  /** Like `deadline`, but it cancels with `E_REASON_TIMEOUT`, and 0 too means no limit. */
  timeout?: number | undefined;
}

const isRequest = (value: unknown): value is Request =>
  isObject(value) && typeof value.url === 'string' && 'bodyUsed' in value;

/**
 * The global `fetch` as a task: a cancel closes the connection. As with `fetch`, an error status
 * fulfils, a network failure or bad input rejects, and inherited options and getters are read.
 *
 * `init.signal` cancels at any stage, with its reason. So does the signal of a `Request`, unless
 * `init.signal` is `null`.
 *
 * @example
 * ```ts
 * import { CPromise } from 'coscope';
 * import { cpFetch } from 'coscope/fetch';
 *
 * const loadName = CPromise.promisify(function* (id: number) {
 *   const response = yield* cpFetch(`/users/${id}`, { deadline: 5000 });
 *   return (yield* response.json<{ name: string }>()).name;
 * });
 *
 * loadName(7).cancel();
 * ```
 */
function cpFetch(input: string | URL | Request, init?: CPFetchInit | null): CPromise<CPResponse> {
  const caller = CPromise.current;
  return new CPromise<CPResponse>((resolve, reject, task) => {
    if (init != null && !isObject(init)) refuse('cpFetch: init', init, 'an object');
    // Only the host can take the body out of a Request that serves as `init`.
    if (isRequest(init)) [input, init] = [new Request(input, init), undefined];
    const { options, isEmpty } = readInit<CPFetchInit>(init ?? {});
    const { deadline = Infinity, timeout = 0, signal, ...rest } = options;
    check('cpFetch: deadline', deadline, DURATION);
    check('cpFetch: timeout', timeout, DURATION);
    if (signal != null) check('cpFetch: signal', signal, SIGNAL);

    const exchange = new Exchange();
    exchange.sendIn(task);
    exchange.setDeadline(deadline, cpFetch);
    exchange.setTimeout(timeout);
    if (signal) exchange.follow(signal);
    if (isRequest(input)) {
      if (signal !== null) exchange.follow(input.signal);
      // In Node, a Request's signal goes dead once the Request has been collected.
      exchange.keep(input);
      // Any option makes `fetch` forget the Request's referrer, and we always pass a signal.
      if (isEmpty) [rest.referrer, rest.referrerPolicy] = [input.referrer, input.referrerPolicy];
    }
    if (exchange.error) return;

    const send = async (): Promise<void> => {
      const response = await fetch(input, { ...rest, signal: exchange.signal });
      // `null` is an empty body; `undefined` is a host without streams.
      if (response.body === null) exchange.release();
      else exchange.leaveOpen(task, caller, response.body ?? response, [response]);
      resolve(equip(response, exchange));
    };
    send().catch((error: unknown) => {
      exchange.release();
      reject(error);
    });
  }, 'fetch');
}

export { cpFetch, cpFetch as default };
