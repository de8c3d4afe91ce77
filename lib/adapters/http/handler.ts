import { STATUS_CODES } from 'node:http';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { CPromise, CanceledError, reportStrayError } from '../../index.js';
import type { TaskFunction } from '../../index.js';
import { BOOLEAN, check, checkOptions, describe, isFunction } from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';
import { E_CLIENT_DISCONNECTED, statusOf } from '../server-support/codes.js';
import { cutOff, hasLeft, isClosed, whenClosed } from '../server-support/connection.js';
import type { AnyRequest, AnyResponse } from '../server-support/connection.js';
import { checkMessages } from './disconnect-signal.js';

/** Express's `next`. A plain server passes none. */
type Next = (error?: unknown) => void;

type Listener<Req, Res> = (req: Req, res: Res, next?: Next) => void;

function answer(req: AnyRequest, res: AnyResponse, status: number): void {
  if (res.writableEnded || isClosed(req, res)) return;
  if (res.headersSent) return cutOff(res);
  const text = STATUS_CODES[status]!;
  for (const name of res.getHeaderNames()) res.removeHeader(name);
  if (req.httpVersionMajor < 2) (res as ServerResponse).statusMessage = text;
  res.statusCode = status;
  res.setHeader('Content-Type', 'text/plain; charset=utf-8');
  res.setHeader('Content-Length', text.length);
  res.end(text);
}

function fail(error: unknown, req: AnyRequest, res: AnyResponse, next: Next | undefined): void {
  const canceled = CanceledError.isCanceledError(error);
  if (canceled && error.code === E_CLIENT_DISCONNECTED && isClosed(req, res)) return;
  const status = canceled ? statusOf(error) : 500;
  if (isFunction(next)) {
    // Express's last handler keeps an error status that is set already.
    if (canceled && !res.headersSent) res.statusCode = status;
    // It would take a falsy reason for success.
    next(error || new Error(`The handler failed with ${describe(error)}`));
  } else {
    answer(req, res, status);
    if (!canceled) reportStrayError(error);
  }
}

/** Like the form without `scopeArg`, for a function that takes its task first. */
export function handler<
  Req extends AnyRequest = IncomingMessage,
  Res extends AnyResponse = ServerResponse,
>(
  fn: TaskFunction<[task: CPromise, req: Req, res: Res, next: Next], unknown>,
  options: { scopeArg: true },
): Listener<Req, Res>;
/**
 * Makes a request listener for node:http, node:http2 or Express that runs `fn` as a task, canceled
 * with `E_CLIENT_DISCONNECTED` if the client leaves.
 */
export function handler<
  Req extends AnyRequest = IncomingMessage,
  Res extends AnyResponse = ServerResponse,
>(
  fn: TaskFunction<[req: Req, res: Res, next: Next], unknown>,
  options?: { scopeArg?: false | undefined },
): Listener<Req, Res>;
export function handler(
  fn: (...args: never[]) => unknown,
  options?: { scopeArg?: boolean | undefined },
): Listener<AnyRequest, AnyResponse> {
  check('handler: fn', fn, RUNNABLE);
  const { scopeArg } = checkOptions('handler', options, { scopeArg: BOOLEAN });
  if (fn.length > (scopeArg ? 4 : 3)) {
    throw new TypeError('handler: fn must take (req, res, next); it cannot be an error handler');
  }
  // 'async' covers every function that returns its result, rather than calling back with it.
  const start = CPromise.promisify(fn as never, { scopeArg, fnType: 'async' } as never) as (
    ...args: unknown[]
  ) => CPromise;

  return (req, res, next) => {
    checkMessages('handler', req, res);
    if (hasLeft(req, res)) return;
    const task = start(req, res, next);
    task.catch((error) => fail(error, req, res, next)).catch(reportStrayError);
    if (!task.isPending) return;
    whenClosed(req, res, () => {
      if (!res.writableEnded) task.cancel(E_CLIENT_DISCONNECTED);
    });
  };
}
