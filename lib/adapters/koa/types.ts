import type Koa from 'koa';
import type { CPromise, TaskFunction } from '../../index.js';

/** What a request's `ctx` gains. */
export interface ScopeContext {
  /** The request's own task. */
  readonly scope: CPromise;
  /** `CPromise.run` for work that stops with the request. */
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
