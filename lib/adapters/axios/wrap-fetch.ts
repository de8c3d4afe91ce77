/** Puts a function of ours between axios's fetch adapter and `fetch`, for one request. */
import axios from 'axios';
import type { AxiosAdapter, AxiosRequestConfig } from 'axios';
import { isAxiosAtLeast } from './adapters.js';
import type { Overrides } from './overrides.js';

type Fetch = (input: Request | string | URL, init?: RequestInit) => Promise<Response>;

/** axios keeps an adapter for each `env.fetch` for ever, so all requests share this one. */
const sharedFetch: Fetch = (input, options) => {
  const { cpAxiosFetch, ...init } = options as RequestInit & { cpAxiosFetch: Fetch };
  return cpAxiosFetch(input, init);
};

/**
 * Before 1.12 the adapter takes no `fetch`, and calls the global one before it returns. So ours
 * stands in for that one during this synchronous call, and is gone before anything is fetched.
 */
const adapterWith =
  (wrap: (fetch: Fetch) => Fetch): AxiosAdapter =>
  (config) => {
    const original = globalThis.fetch;
    globalThis.fetch = (input, init) => wrap((globalThis.fetch = original))(input, init);
    try {
      return axios.getAdapter('fetch')(config);
    } finally {
      globalThis.fetch = original;
    }
  };

export function canWrapFetch(config: AxiosRequestConfig): boolean {
  if (isAxiosAtLeast(12)) return true;
  const { writable, set } = Object.getOwnPropertyDescriptor(globalThis, 'fetch') ?? {};
  // A bundler may have put a polyfill in the global's place, and an upload listener delays the call.
  return !!(writable || set) && fetch === globalThis.fetch && !config.onUploadProgress;
}

export function wrapFetch(
  config: AxiosRequestConfig,
  overrides: Overrides,
  wrap: (fetch: Fetch) => Fetch,
): void {
  if (!isAxiosAtLeast(12)) return overrides.set(config, 'adapter', adapterWith(wrap));
  const fetchOptions = { ...config.fetchOptions, cpAxiosFetch: wrap(config.env?.fetch ?? fetch) };
  overrides.set(config, 'fetchOptions', fetchOptions);
  overrides.set(config, 'env', { ...config.env, fetch: sharedFetch });
}
