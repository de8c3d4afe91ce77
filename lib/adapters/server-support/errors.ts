/** Sorts the errors with which a request can end. */
import { CanceledError, E_REASON_TIMEOUT, TimeoutError } from '../../index.js';
import { isObject } from '../../support/check.js';
import { E_CLIENT_DISCONNECTED, E_SERVER_CLOSED } from './codes.js';
import { breakageOf } from './closing.js';
import { carrierOf, isInterrupted } from './connection.js';
import type { AnyRequest, AnyResponse } from './connection.js';

/** Whether a value is a `CanceledError`, and has one of the codes if any are given. */
export const isCanceledError = CanceledError.isCanceledError;

const NETWORK_CODE = /^(ECONNRESET|EPIPE|ETIMEDOUT|HPE_|ERR_HTTP2_)/;

/** The status that answers a cancel or a missed deadline. Other errors have none of ours. */
export function statusOf(error: unknown): 500 | 503 | 504 | undefined {
  if (!isCanceledError(error)) return error instanceof TimeoutError ? 504 : undefined;
  return error.code === E_REASON_TIMEOUT ? 504 : error.code === E_SERVER_CLOSED ? 503 : 500;
}

/**
 * Whether `error` says no more than that the client has left. The code alone cannot tell: a
 * database's connection may be reset too, and a stream that breaks takes the socket with it.
 */
export function isDisconnect(error: unknown, req: AnyRequest, res: AnyResponse): boolean {
  if (!isObject(error) || !isInterrupted(req, res)) return false;
  // An error with which our own code broke the response is a failure. It is compared by its code,
  // since a pipeline may reject with a second error of the same kind.
  const breakage = breakageOf(req, res);
  if (breakage && !isCanceledError(error) && breakage.code === error.code) return false;
  const brokeCarrier = error === (carrierOf(req, res).errored as unknown);
  const brokeRequest = brokeCarrier || error === (req.errored as unknown);
  return (
    (brokeRequest && NETWORK_CODE.test(`${error.code}`)) ||
    // The upload ended half way. This may not be the socket's error, as a reset can replace that.
    error.code === 'HPE_INVALID_EOF_STATE' ||
    error.code === E_CLIENT_DISCONNECTED ||
    error.code === 'ERR_STREAM_PREMATURE_CLOSE' ||
    // From raw-body, on which the usual body parsers are built.
    error.type === 'request.aborted'
  );
}
