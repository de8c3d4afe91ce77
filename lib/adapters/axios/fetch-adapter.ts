/**
 * Given a progress listener, or a signal for a stream, axios's fetch adapter rebuilds the response
 * around a stream of its own, which fails for a status such as 204. So both are applied beneath
 * it, in the `fetch` that it calls.
 */
import axios from 'axios';
import type { AxiosRequestConfig } from 'axios';
import { CPromise } from '../../index.js';
import { hasMethod } from '../../support/check.js';
import type { Exchange } from '../client-support/exchange.js';
import { createCounter } from '../client-support/meter.js';
import type { TransferProgress } from '../client-support/meter.js';
import { FORMATS, defineMethod, readAs } from '../client-support/reading.js';
import { heldByBody } from './held-body.js';
import type { Overrides } from './overrides.js';
import { wrapFetch } from './wrap-fetch.js';

/** Stays the same Response, whose body now passes through a counter. */
function countBody(
  response: Response,
  signal: AbortSignal | null | undefined,
  report: (transfer: TransferProgress) => void,
): Response {
  if (!hasMethod(response.body, 'pipeThrough') || response.body!.locked) return response;
  const count = createCounter(response);
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      report(count(chunk.length));
      controller.enqueue(chunk);
    },
  });
  const body = response.body!.pipeThrough(counter);
  Object.defineProperty(response, 'body', { value: body, configurable: true });
  for (const format of FORMATS) {
    defineMethod(response, format, () =>
      readAs(format, body, response).catch((error: unknown) => {
        // Chromium words every failure of such a stream as one of the network, a timeout too.
        throw signal?.aborted ? signal.reason : error;
      }),
    );
  }
  return response;
}

export function measureFetch(
  config: AxiosRequestConfig,
  overrides: Overrides,
  report: (transfer: TransferProgress) => void,
): void {
  if (typeof TransformStream !== 'function') return;
  wrapFetch(config, overrides, (fetch) => async (input, init) => {
    const signal = (input as Partial<Request>).signal ?? init?.signal;
    return countBody(await fetch(input, init), signal, report);
  });
}

/** Takes the signal out of the config, and gives one straight to `fetch`. */
export function abortBeneathAxios(
  config: AxiosRequestConfig,
  overrides: Overrides,
  exchange: Exchange,
): void {
  const signal = signalWithAxiosReason(exchange);
  overrides.set(config, 'signal', undefined);
  // Any option makes `fetch` forget the referrer of a Request.
  const { referrer, referrerPolicy } = (config.fetchOptions ?? {}) as RequestInit;
  const added = {
    signal,
    ...(referrer !== undefined && { referrer }),
    ...(referrerPolicy && { referrerPolicy }),
  };
  wrapFetch(
    config,
    overrides,
    (fetch) => async (input, init) => heldByBody(await fetch(input, { ...init, ...added })),
  );
}

/**
 * After a cancel, a read must fail with the error that axios would give. This is a function of its
 * own so that the listener, which the exchange keeps, does not keep the config alive.
 */
function signalWithAxiosReason(exchange: Exchange): AbortSignal {
  const controller = new AbortController();
  exchange.onAbort(() => {
    const error = exchange.signal.reason as Error;
    controller.abort(
      CPromise.isCanceledError(error) ? new axios.CanceledError(error.message) : error,
    );
  });
  return controller.signal;
}
