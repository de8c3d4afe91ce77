import { CPromise } from '../../index.js';
import { DURATION, SIGNAL, check, isObject, refuse } from '../../support/check.js';
import { Exchange } from '../client-support/exchange.js';
import { readInit } from './init.js';
import { equip } from './response.js';
import type { CPResponse } from './response.js';

export type { TransferProgress } from '../client-support/meter.js';
export type { CPResponse };

export interface CPFetchInit extends RequestInit {
  /** Milliseconds for the whole exchange, the body included. 0 and `Infinity` mean no limit. */
  timeout?: number | undefined;
}

const isRequest = (value: unknown): value is Request =>
  isObject(value) && typeof value.url === 'string' && 'bodyUsed' in value;

/** `fetch` as a task: a cancel closes the connection. Like `fetch`, it rejects on bad input. */
function cpFetch(input: string | URL | Request, init?: CPFetchInit | null): CPromise<CPResponse> {
  const caller = CPromise.current;
  return new CPromise<CPResponse>((resolve, reject, task) => {
    if (init != null && !isObject(init)) refuse('cpFetch: init', init, 'an object');
    // Only the host can take the body out of a Request that serves as `init`.
    if (isRequest(init)) [input, init] = [new Request(input, init), undefined];
    const { options, isEmpty } = readInit<CPFetchInit>(init ?? {});
    const { timeout = 0, signal, ...rest } = options;
    check('cpFetch: timeout', timeout, DURATION);
    if (signal != null) check('cpFetch: signal', signal, SIGNAL);

    const exchange = new Exchange(timeout);
    exchange.workIn(task);
    if (signal) exchange.follow(signal);
    if (isRequest(input)) {
      if (signal !== null) exchange.follow(input.signal);
      // In Node, a Request's signal goes dead once the Request has been collected.
      exchange.keep(input);
      // Any option resets these two, and our signal must not count as one.
      if (isEmpty) [rest.referrer, rest.referrerPolicy] = [input.referrer, input.referrerPolicy];
    }
    if (exchange.error) return;

    const send = async (): Promise<void> => {
      const response = await fetch(input, { ...rest, signal: exchange.signal });
      // `null` is an empty body; `undefined` is a host without streams.
      if (response.body !== null) {
        exchange.leaveOpen(task, caller, response.body ?? response, [response]);
      }
      resolve(equip(response, exchange));
      if (response.body === null) exchange.release();
    };
    send().catch((error: unknown) => {
      reject(error);
      exchange.release();
    });
  }, 'fetch');
}

export { cpFetch, cpFetch as default };
