/** Tells the client, or Express, that a request has failed or been canceled. */
import { STATUS_CODES } from 'node:http';
import type { ServerResponse } from 'node:http';
import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import { describe } from '../../support/check.js';
import { cutOff, isClosed } from '../server-support/connection.js';
import type { AnyRequest, AnyResponse } from '../server-support/connection.js';
import { statusOf } from '../server-support/errors.js';
import { tolerateLeftovers } from '../server-support/leftovers.js';

/** Express's `next`. A plain server passes none. */
export type Next = (error?: unknown) => void;

export const canAnswer = (req: AnyRequest, res: AnyResponse): boolean =>
  !res.writableEnded && !isClosed(req, res);

/** Sends the bare status, or breaks off a response that has begun. */
export function answer(req: AnyRequest, res: AnyResponse, status: number, headers = {}): void {
  if (!canAnswer(req, res)) return;
  if (res.headersSent) return cutOff(res);
  const text = STATUS_CODES[status]!;
  for (const name of res.getHeaderNames()) res.removeHeader(name);
  if (req.httpVersionMajor < 2) (res as ServerResponse).statusMessage = text;
  res.statusCode = status;
  const all = { 'Content-Type': 'text/plain; charset=utf-8', 'Content-Length': text.length };
  for (const [name, value] of Object.entries({ ...all, ...headers })) res.setHeader(name, value);
  res.end(text);
}

export function answerError(req: AnyRequest, res: AnyResponse, error: unknown, next?: Next): void {
  const status = statusOf(error);
  // Under Express, a plain failure must go as it does without us.
  if (status || !next) tolerateLeftovers(req, res);
  if (!next) {
    answer(req, res, status ?? 500);
    return reportUnlessCanceled(error);
  }
  // Express's last handler keeps an error status that is set already.
  if (status && !res.headersSent) res.statusCode = status;
  // Express would take a falsy reason for success.
  next(error || new Error(`The handler failed with ${describe(error)}`));
}
