import type Koa from 'koa';
import { isAbortError, isAnswerToAbort } from '../../core/hooks/errors.js';
import { isObject } from '../../support/check.js';
import { cutOff, hasLeft } from '../server-support/connection.js';
import { isDisconnect } from '../server-support/errors.js';
import { reportLate, withStatus } from './errors.js';
import type { KoaScope } from './request-scope.js';

/** Stands before a request's `ctx.onerror`, and drops the errors that only a cancel has caused. */
export class ErrorFilter {
  /** The error with which the request's task has ended, until Koa has been told of it. */
  untold: unknown;
  /** Unlike `isCanceled`, this covers a deadline. It is kept only if the body is a stream. */
  #wasStopped = false;
  /** What went out last as an 'error' event. A body stream may fail with it too, before or after. */
  #lastReported: unknown;

  constructor(readonly request: KoaScope) {
    const { ctx } = request;
    const { onerror } = ctx;
    ctx.onerror = (error) => (error ? this.#tell(onerror, error) : onerror.call(ctx, error));
  }

  onBodyStream(): void {
    this.request.task.onCancel(() => (this.#wasStopped = true));
  }

  /** Reports the failure of a body stream that Koa may not hear of. */
  reportUnheard(error: unknown): void {
    if (error === this.#lastReported || this.#isAnswerToStop(error)) return;
    reportLate((this.#lastReported = error), this.request.ctx);
  }

  /** Whether the request's task has been stopped, and `error` is how a body stream answers that. */
  #isAnswerToStop(error: unknown): boolean {
    // If a body that was cut off has broken the response, the failure came before the stop.
    return this.#isStopped && (this.request.breakage ? isAbortError : isAnswerToAbort)(error);
  }

  get #isStopped(): boolean {
    return this.#wasStopped || this.request.task.isCanceled || this.request.task.isRejected;
  }

  #tell(onerror: Koa.Context['onerror'], error: Error): void {
    const { ctx, req, res } = this.request;
    if (isDisconnect(error, req, res) || this.#isEcho(error)) return;
    const isOutcome = error === this.untold;
    if (this.request.isOver && error === this.#lastReported) return;
    this.#lastReported = error;
    if (isOutcome) this.untold = undefined;
    // Koa leaves a response open that it can no longer answer, and the client waiting.
    const isStuck = isOutcome && (ctx.headerSent || !ctx.writable);
    onerror.call(ctx, withStatus(error));
    if (isStuck && !res.writableEnded) cutOff(res);
  }

  /**
   * Whether `error` merely repeats the cancel of the request's task, as a body stream on
   * `ctx.scope.signal` does. It is let through if the client would otherwise get no answer.
   */
  #isEcho(error: unknown): boolean {
    const { task, req, res } = this.request;
    // Koa destroys a body that it has yet to send when it answers the cancel instead.
    const isDropped =
      res.writableEnded && isObject(error) && error.code === 'ERR_STREAM_PREMATURE_CLOSE';
    const isCaused = this.#isAnswerToStop(error) || (isDropped && this.#isStopped);
    if (!isCaused || error === this.untold) return false;
    return task.isPending || res.writableEnded || hasLeft(req, res);
  }
}
