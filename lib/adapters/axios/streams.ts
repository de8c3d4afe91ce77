/** A response that is a stream is not over when axios gives it out. */
import axios from 'axios';
import type { AxiosRequestConfig, AxiosResponse } from 'axios';
import { TimeoutError } from '../../index.js';
import type { CPromise } from '../../index.js';
import { hasMethod, isObject } from '../../support/check.js';
import { noop } from '../../support/functions.js';
import type { Exchange } from '../client-support/exchange.js';
import type { AdapterName } from './adapters.js';
import { abortBeneathAxios } from './fetch-adapter.js';
import type { Overrides } from './overrides.js';
import { canWrapFetch } from './wrap-fetch.js';

/** As much of a Node stream as is needed here. */
export interface NodeStream {
  destroyed?: boolean;
  destroy(error?: unknown): void;
  on(event: string, listener: () => void): void;
  prependListener(event: string, listener: (chunk: unknown) => void): void;
  removeListener(event: string, listener: (chunk: unknown) => void): void;
}

const isNodeStream = (value: unknown): value is NodeStream =>
  hasMethod(value, 'pipe') && hasMethod(value, 'destroy');

const isStream = (value: unknown): value is object =>
  isNodeStream(value) || hasMethod(value, 'getReader');

export const wantsStream = ({ responseType }: AxiosRequestConfig): boolean =>
  String(responseType).toLowerCase() === 'stream';

/** Sees to it that an abort will reach a web stream, whatever the status of its response. */
export function prepareForStream(
  config: AxiosRequestConfig,
  adapter: AdapterName,
  overrides: Overrides,
  exchange: Exchange,
): void {
  // With a timeout or a token, axios makes a signal of its own in any case.
  if (adapter === 'fetch' && canWrapFetch(config) && !config.timeout && !config.cancelToken) {
    abortBeneathAxios(config, overrides, exchange);
  } else if (adapter === 'fetch' || adapter === 'other') {
    // axios stops listening when it rejects for a status, though the stream in the error is open.
    // The signal serves this request alone, so the listener may stay.
    exchange.signal.removeEventListener = noop;
  }
}

/** Makes an abort close the stream of a response that has just come from the adapter. */
export function closeOnAbort(exchange: Exchange, response: AxiosResponse): void {
  if (isNodeStream(response.data)) destroyOnAbort(exchange, response.data, response.request);
  // In Node, a Request passes no abort on once it has been collected.
  else if (isStream(response.data)) exchange.keep(response.request);
}

function destroyOnAbort(exchange: Exchange, stream: NodeStream, request: unknown): void {
  // An error that comes before anyone reads must not crash the process. A later read still fails.
  stream.on('error', noop);
  exchange.onAbort(() => {
    // Left to axios, a stream that is not being read would end as if it were whole.
    stream.destroy(
      exchange.error instanceof TimeoutError ? exchange.error : new axios.CanceledError(),
    );
    // With `maxContentLength`, the stream is a wrapper that would first wait for another chunk.
    if (hasMethod(request, 'destroy')) (request as NodeStream).destroy();
  });
}

/**
 * Ends the exchange as `request` is about to settle with `outcome`, unless a stream is still open.
 * `answer` is the adapter's response, which interceptors may have unwrapped, wrapped or replaced.
 */
export function endOrLeaveOpen(
  exchange: Exchange,
  request: CPromise,
  caller: CPromise | undefined,
  outcome: unknown,
  answer: AxiosResponse | undefined,
): void {
  const field = (value: unknown, name: string): unknown =>
    isObject(value) ? value[name] : undefined;
  const response = field(outcome, 'response') ?? outcome;
  const stream = [field(response, 'data'), field(outcome, 'data'), outcome, answer?.data].find(
    isStream,
  );
  if (!stream || (isNodeStream(stream) && stream.destroyed)) return exchange.release();
  exchange.leaveOpen(request, caller, stream, [outcome, response]);
  if (isNodeStream(stream)) stream.on('close', exchange.release.bind(exchange));
}
