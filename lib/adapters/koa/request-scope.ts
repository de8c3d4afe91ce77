import type Koa from 'koa';
import { onLateFailure } from '../../core/hooks/errors.js';
import { CPromise } from '../../index.js';
import type { CanceledError, TaskBody } from '../../index.js';
import { isFunction, isObject } from '../../support/check.js';
import { noop } from '../../support/functions.js';
import { cutOff } from '../server-support/connection.js';
import { isCanceledError } from '../server-support/errors.js';
import { tolerateLeftovers } from '../server-support/leftovers.js';
import { RequestScope } from '../server-support/request-scope.js';
import { watchBodyStreams } from './body-streams.js';
import { BridgeStack } from './bridge-stack.js';
import { ErrorFilter } from './error-filter.js';
import { reportLate, withStatus } from './errors.js';
import { runOwned } from './owned-work.js';

const SCOPE = Symbol('request scope');

/** The key under which the `context` of a CPKoa has that application. */
export const HOST = Symbol('request host');

export const scopeOf = (ctx: Koa.Context): KoaScope | undefined => ctx[SCOPE];

/** Whether the response goes on after the middleware has ended. */
function isStreaming({ respond, response }: Koa.Context): boolean {
  const { body } = response;
  if (respond === false) return true;
  return isObject(body) && (isFunction(body.pipe ?? body.getReader) || 'bodyUsed' in body);
}

function emitEvents(app: Koa, task: CPromise, ctx: Koa.Context): void {
  if (app.listenerCount('cancel')) task.onCancel((error) => app.emit('cancel', error, ctx));
  if (app.listenerCount('progress')) {
    task.progress((value, source, data) => app.emit('progress', ctx, value, source, data));
  }
}

/** A request on Koa. Its task waits for the outermost middleware, and for a streamed response. */
export class KoaScope extends RequestScope {
  readonly bridges: BridgeStack = new BridgeStack(this);
  readonly errors: ErrorFilter;
  /** Tells Koa when to respond. */
  readonly promise: Promise<unknown>;
  /** Why no more middleware may start, while one that a cancel left behind is still running. */
  refusal: CanceledError | undefined;
  readonly #startFirst: (scope: KoaScope) => CPromise;
  #resolve!: (result: unknown) => void;
  #reject!: (error: unknown) => void;

  constructor(
    readonly ctx: Koa.Context,
    startFirst: (scope: KoaScope) => CPromise,
  ) {
    super(ctx.req, ctx.res, ctx[HOST]);
    this.#startFirst = startFirst;
    this.errors = new ErrorFilter(this);
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    ctx[SCOPE] = this;
    ctx.run = (fn: never, options: never) => runOwned(this, fn, options);
    watchBodyStreams(ctx.app, scopeOf);
    this.start();
  }

  protected *live(): TaskBody {
    const { ctx } = this;
    ctx.scope = this.task;
    if (this.app) emitEvents(this.app as Koa, this.task, ctx);
    this.throwIfClientLeft();
    const first = this.#startFirst(this);
    let result: unknown;
    try {
      result = yield first;
    } finally {
      if (first.isCanceled) this.expectLeftovers();
      // A detached middleware runs on, and nothing else would hear of its failure.
      if (first.isPending) first.catch((error) => reportLate(error, ctx));
    }
    if (!this.isOver && isStreaming(ctx)) {
      // Koa 3 would end the response unsent, and the close that follows would cancel nothing.
      this.throwIfClientLeft();
      this.#resolve(result);
      yield (this.sending = new CPromise(undefined, 'streaming'));
    }
    return result;
  }

  protected onEnd(outcome: unknown, isRejected: boolean): void {
    if (!isRejected) return this.#resolve(outcome);
    this.errors.untold = withStatus(outcome);
    this.expectLeftovers();
    // Like any cancellation, it is no unhandled rejection if its caller is slow to wait.
    if (isCanceledError(outcome)) this.promise.catch(noop);
    if (!this.sending) return this.#reject(outcome);
    // Koa has been told to respond, and waits for the promise no longer.
    this.ctx.onerror(outcome as Error);
    if (!this.res.writableEnded) cutOff(this.res);
  }

  /** Listeners run in the async context of whoever cancels, so this enters the request's own. */
  override cancel(reason: unknown): void {
    const storage = this.ctx.app.ctxStorage;
    if (storage) storage.run(this.ctx, () => super.cancel(reason));
    else super.cancel(reason);
  }

  /**
   * A middleware has been stopped, and code that it started may still use the response. Any failure
   * counts as a stop, since it may be that of a child, which halts its owner.
   */
  expectLeftovers(): void {
    tolerateLeftovers(this.req, this.res);
  }

  /** The task whose cancel should stop work that starts now. */
  get starter(): CPromise {
    return CPromise.current ?? this.bridges.innermost?.task ?? this.task;
  }

  /** Takes over the promise of an async middleware that the cancel `reason` has left behind. */
  abandon(promise: Promise<unknown>, reason: CanceledError): void {
    const onEnd = (): void => {
      if (this.refusal === reason) this.refusal = undefined;
    };
    this.refusal = reason;
    this.expectLeftovers();
    this.holdShutdownFor(promise);
    promise.then(onEnd, onEnd);
    void onLateFailure(promise, (error) => reportLate(error, this.ctx));
  }
}
