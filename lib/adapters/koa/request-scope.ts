import type Koa from 'koa';
import { E_CLIENT_DISCONNECTED } from '../server-support/codes.js';
import { cutOff, hasLeft } from '../server-support/connection.js';
import { whenClosed } from '../server-support/closing.js';
import { isAbort, isCanceledError, isDisconnect } from '../server-support/errors.js';
import { tolerateLeftovers } from '../server-support/leftovers.js';
import { CPromise, CanceledError } from '../../index.js';
import type { TaskBody } from '../../index.js';
import { isFunction, isObject } from '../../support/check.js';
import { noop } from '../../support/functions.js';
import { watchBodyStreams } from './body-streams.js';
import { reportLate, withStatus } from './errors.js';
import { PromiseBridge } from './promise-bridge.js';
import { lendProgress, own } from './owned-work.js';

const SCOPE = Symbol('request scope');

/** The key under which an application's `context` has its Host. */
export const HOST = Symbol('request host');

/** The application's side. A plain Koa app has none. */
export interface Host {
  readonly isClosing: boolean;
  /** The request has its task, and no middleware has run yet. */
  onStart(request: RequestScope): void;
  /** Its task has settled and its response is over. */
  onFinish(request: RequestScope): void;
}

export const scopeOf = (ctx: Koa.Context): RequestScope | undefined => ctx[SCOPE];

/** Whether the response goes on after the middleware has ended. */
function isStreaming({ respond, response }: Koa.Context): boolean {
  const { body } = response;
  if (respond === false) return true;
  return isObject(body) && (isFunction(body.pipe ?? body.getReader) || 'bodyUsed' in body);
}

const spanBridge = CPromise.promisify(function* next(bridge: PromiseBridge, result: unknown) {
  bridge.task = this;
  return yield* bridge.span(result);
});

/** One request: its task, and the place that its middleware has reached. */
export class RequestScope {
  task!: CPromise;
  seat = 0;
  /** Why no more middleware may start, while one that a cancel left behind is still running. */
  refusal: CanceledError | undefined;
  readonly #host: Host | undefined;
  #bridge: PromiseBridge | undefined;
  /** What has to end before the request is finished: at first, its task and its response. */
  #unfinished = 2;
  #isClosed = false;
  /** Present while the response is streamed. */
  #streaming: CPromise<void> | undefined;
  /** The error with which the task has ended, until Koa has been told of it. */
  #untold: unknown;
  /** Unlike `isCanceled`, this covers a deadline. It is kept only if the body is a stream. */
  #wasStopped = false;

  constructor(readonly ctx: Koa.Context) {
    this.#host = ctx[HOST];
    const { onerror } = ctx;
    ctx[SCOPE] = this;
    ctx.run = (fn: never, options: never) => this.#run(fn, options);
    ctx.onerror = (error) => (error ? this.#tell(onerror, error) : onerror.call(ctx, error));
    watchBodyStreams(ctx.app, scopeOf);
  }

  static readonly #start = CPromise.promisify(function* request(
    scope: RequestScope,
    startFirst: () => CPromise,
    respond: (result: unknown) => void,
  ): TaskBody {
    const { ctx } = scope;
    ctx.scope = scope.task = this;
    scope.#host?.onStart(scope);
    if (hasLeft(ctx.req, ctx.res)) throw CanceledError.from(E_CLIENT_DISCONNECTED);
    const first = startFirst();
    let result: unknown;
    try {
      result = yield first;
    } finally {
      if (first.isCanceled) scope.expectLeftovers();
      // A detached middleware runs on, and nothing else would hear of its failure.
      if (first.isPending) first.catch((error) => reportLate(error, ctx));
    }
    if (!scope.#isClosed && isStreaming(ctx)) {
      // Koa 3 would end the response unsent, and the close that follows would cancel nothing.
      if (hasLeft(ctx.req, ctx.res)) throw CanceledError.from(E_CLIENT_DISCONNECTED);
      respond(result);
      yield (scope.#streaming = new CPromise(undefined, 'streaming'));
    }
    return result;
  });

  /** Runs the request from its outermost middleware on. The promise tells Koa when to respond. */
  serve(startFirst: () => CPromise): Promise<unknown> {
    const { req, res } = this.ctx;
    const promise = new Promise((resolve, reject) => {
      const start = RequestScope.#start;
      start(this, startFirst, resolve).then(
        (result) => {
          resolve(result);
          this.#finishPart();
        },
        (error) => {
          this.#untold = withStatus(error);
          this.expectLeftovers();
          // Like any cancellation, it is no unhandled rejection if its caller is slow to wait.
          if (isCanceledError(error)) promise.catch(noop);
          if (this.#streaming) this.#cutShort(error);
          else reject(error);
          this.#finishPart();
        },
      );
      whenClosed(req, res, () => {
        this.#isClosed = true;
        if (!res.writableEnded) this.cancel(E_CLIENT_DISCONNECTED);
        this.#streaming?.resolve();
        this.#finishPart();
      });
    });
    return promise;
  }

  /**
   * A middleware has been stopped, and code that it started may still use the response. Any failure
   * counts, since it may be that of a child, which halts its owner.
   */
  expectLeftovers(): void {
    tolerateLeftovers(this.ctx.req, this.ctx.res);
  }

  onBodyStream(): void {
    this.task.onCancel(() => (this.#wasStopped = true));
  }

  /** Listeners run in the context of whoever cancels, so this enters the request's own. */
  cancel(code: string): void {
    const storage = this.ctx.app.ctxStorage;
    if (storage) storage.run(this.ctx, () => this.task.cancel(code));
    else this.task.cancel(code);
  }

  /** The innermost bridge whose code is still running. */
  get bridge(): PromiseBridge | undefined {
    while (this.#bridge && !this.#bridge.isOpen) this.#bridge = this.#bridge.outer;
    return this.#bridge;
  }

  openBridge(): PromiseBridge {
    return (this.#bridge = new PromiseBridge(this, this.bridge));
  }

  /** Calls code that may run further middleware, and returns the task for all of that. */
  pass(call: () => unknown): CPromise {
    const bridge = this.openBridge();
    let result: unknown;
    try {
      result = call();
    } catch (error) {
      result = Promise.reject(error);
    }
    return bridge.shortcut(result) ?? spanBridge(bridge, result);
  }

  /** The task whose cancel should stop work that starts now. */
  get starter(): CPromise {
    return CPromise.current ?? this.bridge?.task ?? this.task;
  }

  abandon(promise: Promise<unknown>, reason: CanceledError): void {
    // It may never end, so only a shutdown, which has a time limit, waits for it.
    const isAwaited = this.#host?.isClosing && this.#unfinished > 0;
    if (isAwaited) this.#unfinished++;
    const onEnd = (): void => {
      if (this.refusal === reason) this.refusal = undefined;
      if (isAwaited) this.#finishPart();
    };
    this.refusal = reason;
    this.expectLeftovers();
    promise.then(onEnd, (error: unknown) => {
      onEnd();
      reportLate(error, this.ctx);
    });
  }

  #run(fn: never, options: never): CPromise {
    if (!this.task.isPending) {
      return CPromise.reject(this.refusal ?? new CanceledError('the request has ended'));
    }
    const { starter, bridge } = this;
    const work = CPromise.run(fn, options);
    own(this.task, starter, work);
    if (starter === bridge?.task) lendProgress(starter, work);
    return work;
  }

  /** Passes `error` to Koa's `ctx.onerror`, unless it is only noise. */
  #tell(onerror: Koa.Context['onerror'], error: Error): void {
    const { ctx } = this;
    if (isDisconnect(error, ctx.req, ctx.res) || this.#isEcho(error)) return;
    const isOutcome = error === this.#untold;
    if (isOutcome) this.#untold = undefined;
    // Koa leaves a response open that it can no longer answer, and the client waiting.
    const isStuck = isOutcome && (ctx.headerSent || !ctx.writable);
    onerror.call(ctx, withStatus(error));
    if (isStuck && !ctx.res.writableEnded) cutOff(ctx.res);
  }

  /**
   * Whether `error` merely repeats the request's cancel, as a body on `ctx.scope.signal` does. It
   * is let through if the client would otherwise get no answer.
   */
  #isEcho(error: unknown): boolean {
    const { task, ctx } = this;
    const isStopped = this.#wasStopped || task.isCanceled || task.isRejected;
    // Koa destroys a body that it has yet to send when it answers the cancel instead.
    const isDropped =
      ctx.res.writableEnded && isObject(error) && error.code === 'ERR_STREAM_PREMATURE_CLOSE';
    if (!isStopped || !(isAbort(error) || isDropped) || error === this.#untold) return false;
    return task.isPending || ctx.res.writableEnded || hasLeft(ctx.req, ctx.res);
  }

  /** The request has failed or been canceled while its response was being streamed. */
  #cutShort(error: unknown): void {
    const { res } = this.ctx;
    this.ctx.onerror(error as Error);
    if (!res.writableEnded) cutOff(res);
  }

  #finishPart(): void {
    if (!--this.#unfinished) this.#host?.onFinish(this);
  }
}
