/** What Koa gets to see of cancellations, and of the errors that a lost connection causes. */
import type Koa from 'koa';
import { E_CLIENT_DISCONNECTED, statusOf } from '../server-support/codes.js';
import { carrierOf, isClosed } from '../server-support/connection.js';
import { CanceledError } from '../../index.js';
import { describe, isObject } from '../../support/check.js';

export const { isCanceledError } = CanceledError;

const NETWORK_CODE = /^(ECONNRESET|EPIPE|ETIMEDOUT|HPE_|ERR_HTTP2_)/;

/** Koa, and error-handling middleware, answer with an error's `status`. */
export function withStatus(error: unknown): unknown {
  if (isCanceledError(error)) (error as { status?: number }).status ??= statusOf(error);
  return error;
}

/**
 * Whether `error` says no more than that the client has left. The code alone cannot tell: a
 * database's connection may be reset too, and a stream that breaks takes the socket with it.
 */
export function isDisconnect(error: unknown, { req, res }: Koa.Context): boolean {
  if (!isObject(error) || !isClosed(req, res) || error === (res.errored as unknown)) return false;
  const brokeCarrier = error === (carrierOf(req, res).errored as unknown);
  if (brokeCarrier || error === (req.errored as unknown)) return NETWORK_CODE.test(`${error.code}`);
  return (
    error.code === E_CLIENT_DISCONNECTED ||
    error.code === 'ERR_STREAM_PREMATURE_CLOSE' ||
    // From raw-body, on which the usual body parsers are built.
    error.type === 'request.aborted'
  );
}

/** What code that was given a signal throws when that aborts. */
const isAbort = (error: unknown): boolean =>
  isCanceledError(error) ||
  (isObject(error) && (error.name === 'AbortError' || error.code === 'ERR_CANCELED'));

/** Reports the failure of middleware that the request has stopped waiting for. */
export function reportLate(error: unknown, ctx: Koa.Context): void {
  if (isAbort(error) || isDisconnect(error, ctx)) return;
  // Koa's own listener throws on anything but an Error.
  const failure =
    error instanceof Error || describe(error) === '[object Error]'
      ? error
      : new Error(`A middleware failed with ${describe(error)}`, { cause: error });
  ctx.app.emit('error', failure, ctx);
}
