import type Koa from 'koa';
import type { CPromise, TaskFunction } from '../../index.js';

/** What a request's `ctx` gains. */
export interface ScopeContext {
  /**
   * The request's own task. It ends with the middleware, or with the response if that is a stream or
   * `ctx.respond` is `false`. A middleware that catches a cancel of this task cannot change the
   * answer: it is Koa's error response, even after atomic work has succeeded.
   */
  readonly scope: CPromise;
  /**
   * `CPromise.run` for work that the request owns. The work is canceled with the middleware that
   * started it, and halted when the request ends. From then on, this rejects and runs nothing. A
   * failure of the work is the caller's to handle.
   */
  readonly run: typeof CPromise.run;
}

type Next = () => CPromise<unknown>;

/** A generator, async or plain middleware. `this` is its task. */
export type TaskMiddleware<Context = Koa.Context> = TaskFunction<
  [ctx: Context & ScopeContext, next: Next],
  unknown
>;

export type ScopeArgMiddleware<Context> = TaskFunction<
  [task: CPromise, ctx: Context & ScopeContext, next: Next],
  unknown
>;
