import { STATUS_CODES } from 'node:http';
import type { ServerResponse } from 'node:http';
import { reportStrayError } from '../../index.js';
import type { CPromise, CanceledError } from '../../index.js';
import { describe } from '../../support/check.js';
import { E_CLIENT_DISCONNECTED } from '../server-support/codes.js';
import { cutOff, isClosed } from '../server-support/connection.js';
import { whenClosed } from '../server-support/closing.js';
import type { AnyRequest, AnyResponse } from '../server-support/connection.js';
import { isAbort, isCanceledError, isDisconnect, statusOf } from '../server-support/errors.js';
import { tolerateLeftovers } from '../server-support/leftovers.js';

/** Express's `next`. A plain server passes none. */
export type Next = (error?: unknown) => void;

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

/** Watches over one request's task: cancels it if the client leaves, and answers if it fails. */
export class Supervisor {
  readonly #req: AnyRequest;
  readonly #res: AnyResponse;
  readonly #next: Next | undefined;
  /** The latest cancel that has reached the task. */
  #cancel: CanceledError | undefined;
  /** The error with which the server's own code destroyed the response. */
  #breakage: unknown;
  /** The errors that have been answered or reported. */
  readonly #handled: unknown[] = [];

  constructor(req: AnyRequest, res: AnyResponse, next: Next | undefined) {
    this.#req = req;
    this.#res = res;
    this.#next = next;
  }

  /** `promise` is what an async function returned. It runs on when its task is stopped. */
  watch(task: CPromise, promise: Promise<unknown> | undefined): void {
    task
      .catch((error) => {
        promise
          ?.catch((late: unknown) => late === error || this.#failAfterCancel(late))
          .catch(reportStrayError);
        this.#fail(error);
      })
      .catch(reportStrayError);
    task.onCancel((error) => {
      this.#cancel = error;
      tolerateLeftovers(this.#req, this.#res);
    });
    if (!task.isPending) return;
    whenClosed(this.#req, this.#res, (breakage) => {
      if (!isAbort(breakage)) this.#breakage = breakage;
      if (!this.#res.writableEnded) task.cancel(E_CLIENT_DISCONNECTED);
    });
  }

  /** The `next` that the function gets. After a cancel, Express must not be sent on twice. */
  passOn(signal: unknown): void {
    if (!this.#cancel) this.#next!(signal);
    else if (signal && signal !== 'route' && signal !== 'router') this.#failAfterCancel(signal);
    else if (!this.#handled.length) this.#next!(signal);
  }

  /** An abort is only how the cancel looks to code that was given the task's signal. */
  #failAfterCancel(error: unknown): void {
    this.#fail(isAbort(error) ? (this.#cancel ?? error) : error);
  }

  #fail(reason: unknown): void {
    const [req, res, next] = [this.#req, this.#res, this.#next];
    const hasClientLeft = isDisconnect(reason, req, res);
    const error = hasClientLeft ? this.#breakage : reason;
    if ((hasClientLeft && !error) || this.#handled.includes(error)) return;
    const isFirst = this.#handled.push(error) === 1;
    const status = statusOf(error);
    // Under Express, a plain failure must go as it does without us.
    if (status || !next) tolerateLeftovers(req, res);

    if (isFirst && next) {
      // Express's last handler keeps an error status that is set already.
      if (status && !res.headersSent) res.statusCode = status;
      // It would take a falsy reason for success.
      return next(error || new Error(`The handler failed with ${describe(error)}`));
    }
    if (isFirst) answer(req, res, status ?? 500);
    if (!isCanceledError(error)) reportStrayError(error);
  }
}
