import type Koa from 'koa';
import { startUnder } from '../../core/hooks/time-limits.js';
import { CPromise } from '../../index.js';
import type { CanceledError, TaskBody } from '../../index.js';
import { BOOLEAN, checkOptions } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { checkRunnable, isGenerator, isGeneratorFunction, noop } from '../../support/functions.js';
import { isCanceledError } from '../server-support/errors.js';
import { reportLate, withStatus } from './errors.js';
import { own } from './owned-work.js';
import { KoaScope, scopeOf } from './request-scope.js';
import type { ScopeArgMiddleware, TaskMiddleware } from './types.js';

type Starter = (request: KoaScope, next: Koa.Next) => CPromise;

type Wrapped<Context> = (ctx: Context, next: Koa.Next) => Promise<unknown>;

const wrapped = new WeakSet<object>();

function startGenerator(fn: AnyFunction, scopeArg: boolean | undefined): Starter {
  const start = CPromise.promisify(fn as never, { scopeArg } as never) as AnyFunction;
  return (request, next) => start(request.ctx, () => request.bridges.pass(next)) as CPromise;
}

/** An async or plain function. Only its result shows whether it is a transpiled generator. */
function startFunction(fn: AnyFunction, scopeArg: boolean | undefined): Starter {
  function* body(this: CPromise, request: KoaScope, next: Koa.Next): TaskBody {
    const { ctx } = request;
    const bridge = request.bridges.open();
    bridge.task = this;
    let isTaskAware = false;
    // An `await` counts as a consumer, and would keep a cancel from the task below. So the bridge
    // waits on that one, and the function gets another, which follows its promise.
    const cancel = (error: unknown): void => bridge.cancelInner(error);
    const follow = (): Promise<unknown> =>
      Object.assign(Promise.resolve(next()).then(), { cancel });
    const nextTask = (): CPromise =>
      isTaskAware ? request.bridges.pass(next) : CPromise.resolve(follow());

    let result: unknown;
    try {
      result = scopeArg ? fn.call(this, this, ctx, nextTask) : fn.call(this, ctx, nextTask);
    } catch (error) {
      result = Promise.reject(error);
    }
    if (!bridge.isTaken && (isGenerator(result) || CPromise.isCPromise(result))) {
      bridge.isRunning = false;
      isTaskAware = true;
      return yield* result as TaskBody;
    }
    const inner = bridge.shortcut(result);
    return inner ? yield inner : yield* bridge.span(result);
  }
  return CPromise.promisify(Object.defineProperty(body, 'name', { value: fn.name }));
}

/** Like any cancellation, it is no unhandled rejection if nobody waits for it. */
function rejectQuietly(error: CanceledError): Promise<never> {
  const promise = Promise.reject(error);
  promise.catch(noop);
  return promise;
}

/** Starts a middleware, and gives its caller a native promise, which is no consumer of the task. */
function enter(request: KoaScope, start: Starter, next: Koa.Next): Promise<unknown> {
  const { starter } = request;
  const bridge = request.bridges.innermost;
  const isNextInLine = bridge && !bridge.isTaken;
  if (isNextInLine) bridge.isTaken = true;
  const begin = (): CPromise => start(request, next);
  // A body that calls `next` is about to wait on this task, which then sees its time limits anyway.
  const task = isNextInLine && CPromise.current ? begin() : startUnder(starter, begin);

  let settle!: (outcome: unknown, isRejected: boolean) => void;
  const promise = new Promise((resolve, reject) => {
    settle = (outcome, isRejected) => {
      if (isRejected || task.isCanceled) request.expectLeftovers();
      if (!isRejected) return resolve(outcome);
      if (isCanceledError(outcome)) promise.catch(noop);
      else if (!request.task.isPending) {
        // The middleware was detached, and has outlived the request. If an async one above it was
        // left behind, the failure goes up to that one's promise, and `abandon` reports it.
        task.catch(noop);
        promise.catch(noop);
        if (!request.refusal) reportLate(outcome, request.ctx);
      }
      reject(withStatus(outcome));
    };
  });
  task.on('done', settle);

  if (isNextInLine) bridge.admit(task, promise);
  else {
    // A middleware that composes others itself has started this one beside the main line. Its
    // failure reaches that caller through the promise.
    task.catch(noop);
    own(request.task, starter, task);
  }
  return promise;
}

/** @internal */
export function wrap(
  where: string,
  fn: unknown,
  options: { scopeArg?: boolean | undefined } | undefined,
): Wrapped<Koa.Context> {
  const original = checkRunnable(`${where}: fn`, fn);
  const { scopeArg } = checkOptions(where, options, { scopeArg: BOOLEAN });
  if (wrapped.has(original)) return original as Wrapped<Koa.Context>;
  const start = (isGeneratorFunction(original) ? startGenerator : startFunction)(
    original,
    scopeArg,
  );

  const wrapper: Wrapped<Koa.Context> = (ctx, next) => {
    const request = scopeOf(ctx);
    // An async middleware that a cancel left behind has not heard of it, and must start no more.
    // A generator that calls `next` has caught the cancel, and chosen to go on.
    if (request?.refusal && !CPromise.current) return rejectQuietly(request.refusal);
    if (request?.task.isPending) return enter(request, start, next);
    return new KoaScope(ctx, (fresh) => start(fresh, next)).promise;
  };
  wrapped.add(wrapper);
  // Tools look for the name, and for properties such as a router's `router`.
  return Object.defineProperty(Object.assign(wrapper, original), 'name', { value: original.name });
}

/** Like the form without `scopeArg`, for a function that takes its task first. */
export function middleware<Context = Koa.Context>(
  fn: ScopeArgMiddleware<Context>,
  options: {
    /** Passes the task as the first argument too, for an arrow function, which has no `this`. */
    scopeArg: true;
  },
): Wrapped<Context>;
/**
 * Makes a middleware for any Koa app or router that runs `fn` as a task of the request. On a plain
 * Koa app, the request's task begins and ends with the outermost such middleware.
 *
 * A middleware that calls `this.atomic('detached')` should catch its own failures. With nobody
 * waiting, one is an unhandled rejection while the request lasts, and an `'error'` event afterwards.
 *
 * @example
 * ```ts
 * import { CPromise } from 'coscope';
 * import { middleware } from 'coscope/koa';
 * import Koa from 'koa';
 *
 * new Koa().use(
 *   middleware(function* (ctx) {
 *     this.deadline(5000);
 *     ctx.body = yield* CPromise.delay(100, 'a report');
 *   }),
 * );
 * ```
 */
export function middleware<Context = Koa.Context>(
  fn: TaskMiddleware<Context>,
  options?: {
    /** Set it to `true` to get the task as the first argument. */
    scopeArg?: false | undefined;
  },
): Wrapped<Context>;
export function middleware(
  fn: unknown,
  options?: { scopeArg?: boolean | undefined },
): Wrapped<Koa.Context> {
  return wrap('middleware', fn, options);
}
