/** What Koa gets to see of cancellations, and of the errors that a lost connection causes. */
import type Koa from 'koa';
import { isAbortError } from '../../core/hooks/errors.js';
import { describe } from '../../support/check.js';
import { isDisconnect, statusOf } from '../server-support/errors.js';

/** Koa, and error-handling middleware, answer with an error's `status`. */
export function withStatus<Reason>(error: Reason): Reason {
  const status = statusOf(error);
  // Unlike an assignment, this does not throw on an error that is frozen.
  if (status && (error as { status?: number }).status == null) {
    Reflect.set(error as object, 'status', status);
  }
  return error;
}

/** Reports a failure that Koa would not hear of, as the request is not waiting for it. */
export function reportLate(error: unknown, ctx: Koa.Context): void {
  if (isAbortError(error) || isDisconnect(error, ctx.req, ctx.res)) return;
  // Koa's own listener throws on anything but an Error.
  const failure =
    error instanceof Error || describe(error) === '[object Error]'
      ? error
      : new Error(`A middleware failed with ${describe(error)}`, { cause: error });
  ctx.app.emit('error', failure, ctx);
}
