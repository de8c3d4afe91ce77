/*
 * Koa 3 listens for a body stream's errors only once it sends that stream. A cancel can abort the
 * stream before then, or keep it from ever being sent, and an 'error' event with no listener ends
 * the process. So a stream gets a listener as soon as it becomes the body.
 */
import type { Readable } from 'node:stream';
import type Koa from 'koa';
import { isFunction, isObject } from '../../support/check.js';
import { whenClosed } from '../server-support/closing.js';
import type { ErrorFilter } from './error-filter.js';

/** The applications whose `body` setter is extended, and the streams that have our listener. */
const watched = new WeakSet<object>();

const isStream = (body: unknown): body is Readable =>
  isObject(body) && isFunction(body.pipe) && isFunction(body.prependListener);

function watchStream(stream: Readable, ctx: Koa.Context, errors: ErrorFilter): void {
  watched.add(stream);
  errors.onBodyStream();
  let hasFailed = false;
  // First in line, so that a listener added with `once` is still there to be counted.
  stream.prependListener('error', (error) => {
    // Once the response is over, Koa's listeners drop what they hear, such as a failure to close.
    const isUnheard = errors.request.isOver || stream.listenerCount('error') === 1;
    if (isUnheard && !hasFailed) errors.reportUnheard(error);
    hasFailed = true;
  });
  // Koa closes the stream with the response, but misses the end of a pipelined one that is queued.
  const { req, res } = ctx;
  if (!res.socket && !res.writableEnded) whenClosed(req, res, () => stream.destroy?.());
}

function bodyAccessorOf(response: object | null): PropertyDescriptor | undefined {
  if (!response) return;
  return (
    Object.getOwnPropertyDescriptor(response, 'body') ??
    bodyAccessorOf(Object.getPrototypeOf(response))
  );
}

/** Extends `app.response`, once. Requests for which `scopeOf` gives nothing are left alone. */
export function watchBodyStreams(
  app: Koa | undefined,
  scopeOf: (ctx: Koa.Context) => { errors: ErrorFilter } | undefined,
): void {
  // A context that a test has made up may have no application.
  if (!app || watched.has(app)) return;
  watched.add(app);
  const accessor = bodyAccessorOf(app.response);
  const setBody = accessor?.set;
  if (!setBody) return;
  Object.defineProperty(app.response, 'body', {
    ...accessor,
    set(this: Koa.Response, body: unknown) {
      setBody.call(this, body);
      const scope = isStream(body) && !watched.has(body) && scopeOf(this.ctx);
      if (scope) watchStream(body, this.ctx, scope.errors);
    },
  });
}
