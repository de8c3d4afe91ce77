/**
 * A listener on an XMLHttpRequest's upload makes the browser send a CORS preflight, which a server
 * that takes only simple requests refuses.
 */
import type { AxiosRequestConfig } from 'axios';

const SIMPLE_METHOD = /^(get|head|post)$/i;
const SIMPLE_TYPE =
  /^\s*(application\/x-www-form-urlencoded|multipart\/form-data|text\/plain)\s*(;|$)/i;
/** The headers that need no preflight, and those that a browser drops. */
const SIMPLE_HEADER =
  /^(accept(-.*)?|content-(language|length|type)|range|access-control-request-.*|connection|cookie2?|date|dnt|expect|host|keep-alive|origin|referer|set-cookie|te|trailer|transfer-encoding|upgrade|user-agent|via|proxy-.*|sec-.*)$/i;

/** A host with no origin, such as React Native, has no CORS. */
function staysInOrigin({ baseURL, url }: AxiosRequestConfig): boolean {
  const { origin, document, location } = globalThis as Partial<typeof globalThis>;
  const base = document?.baseURI ?? location?.href;
  try {
    return !origin || [baseURL, url].every((part) => new URL(part ?? '', base).origin === origin);
  } catch {
    return false;
  }
}

function needsPreflight(config: AxiosRequestConfig, data: unknown, headers: object): boolean {
  // axios sends no header whose value is one of these.
  const sent = Object.entries(headers).filter(([, value]) => value != null && value !== false);
  const type = sent.find(([name]) => /^content-type$/i.test(name))?.[1];
  return (
    !SIMPLE_METHOD.test(config.method ?? 'get') ||
    !!config.auth ||
    sent.some(([name]) => !SIMPLE_HEADER.test(name)) ||
    // The browser chooses the type of a form.
    (!!type && !(data instanceof FormData) && !SIMPLE_TYPE.test(type))
  );
}

/** `data` and `headers` are those that `transformRequest` has left. */
export const addsPreflight = (
  config: AxiosRequestConfig,
  data: unknown,
  headers: object,
): boolean => !staysInOrigin(config) && !needsPreflight(config, data, headers);
