import { CPromise } from '../../index.js';
import { DURATION, SIGNAL, check, isObject, refuse } from '../../support/check.js';
import { Exchange } from '../client-support/exchange.js';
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
    if (init != null && typeof init !== 'object') refuse('cpFetch: init', init, 'an object');
    // A Request may serve as `init`, and has no own properties to copy.
    if (isRequest(init)) [input, init] = [new Request(input, init), undefined];
    const { timeout = 0, signal, ...rest } = init ?? {};
    check('cpFetch: timeout', timeout, DURATION);
    if (signal != null) check('cpFetch: signal', signal, SIGNAL);

    const exchange = new Exchange(timeout);
    exchange.workIn(task);
    if (signal) exchange.follow(signal);
    if (isRequest(input)) {
      if (signal !== null) exchange.follow(input.signal);
      // In Node, a Request's signal goes dead once the Request has been collected.
      exchange.keep(input);
      // Any `init`, even just our signal, would reset these two.
      rest.referrer ??= input.referrer;
      rest.referrerPolicy ??= input.referrerPolicy;
    }
    if (exchange.error) return;

    const send = async (): Promise<void> => {
      const response = await fetch(input, { ...rest, signal: exchange.signal });
      // `null` is an empty body; `undefined` is a host without streams.
      if (response.body !== null) exchange.leaveWith(caller, response.body ?? response);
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
