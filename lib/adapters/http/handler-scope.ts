import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import { startUnder } from '../../core/hooks/time-limits.js';
import { CPromise, CanceledError } from '../../index.js';
import type { TaskBody } from '../../index.js';
import { isFunction } from '../../support/check.js';
import type { AnyRequest, AnyResponse } from '../server-support/connection.js';
import { statusOf } from '../server-support/errors.js';
import { tolerateLeftovers } from '../server-support/leftovers.js';
import { RequestScope, runningScopeOf } from '../server-support/request-scope.js';
import { answer, answerError, canAnswer } from './answer.js';
import type { Next } from './answer.js';
import { checkMessages } from './disconnect-signal.js';
import { Supervisor } from './supervisor.js';

const SCOPE = Symbol('handler scope');

const allEnded = (tasks: CPromise[]): Promise<unknown> =>
  Promise.all(tasks.map((task) => new Promise((resolve) => task.onDone(resolve))));

/**
 * A request on node:http or Express. Its task waits for the response, and passes a cancel or halt
 * on to the handlers. They are not its children: Express may recover from a handler's failure, and
 * a handler may go on after the response.
 */
class HandlerScope extends RequestScope {
  readonly #supervisors: Supervisor[] = [];
  /** The latest cancel or halt of the task. */
  #stop: CanceledError | undefined;

  constructor(req: AnyRequest, res: AnyResponse) {
    super(req, res);
    this.start();
  }

  /** Runs one handler, unless the request has been stopped. `start` has to call `watch`. */
  run(next: Next | undefined, start: (supervisor: Supervisor) => CPromise): void {
    if (this.#stop) {
      // An error handler may have passed the request on, and would leave the client waiting.
      if (!this.task.isPending) answer(this.req, this.res, statusOf(this.#stop) ?? 500);
      return;
    }
    const supervisor = new Supervisor(this, next);
    this.#supervisors.push(supervisor);
    this.hold();
    const task = startUnder(this.task, () => start(supervisor)).onDone(() => this.release());
    // The handler stopped the request in its first step.
    if (this.#stop && task.isPending) supervisor.stop(this.#stop);
  }

  protected *live(): TaskBody<void> {
    this.task.onCancel((error) => this.#stopHandlers(error));
    this.throwIfClientLeft();
    try {
      yield (this.sending = new CPromise(undefined, 'responding'));
      // The client has left, and `atomic` has kept that cancel out: the handlers may finish.
      if (!this.res.writableEnded) yield allEnded(this.#running);
    } catch (error) {
      while (this.#stopping.length) {
        try {
          yield allEnded(this.#stopping);
        } catch {
          // A further cancel, which the listener has passed on.
        }
      }
      throw error;
    } finally {
      // Only a halt, which skips `catch`, leaves any of them running here.
      for (const task of this.#stopping) void task.halt(this.#stop);
      if (this.#stopping.length) yield allEnded(this.#stopping);
    }
  }

  protected onEnd(outcome: unknown, isRejected: boolean): void {
    const { req, res } = this;
    const error = isRejected ? outcome : this.#stop;
    if (!isRejected && !error) return;
    if (canAnswer(req, res)) answerError(req, res, error, this.#next);
    else reportUnlessCanceled(error);
  }

  /** A shutdown must also reach the handlers that go on after their response. */
  override cancel(reason: unknown): void {
    if (this.isOver && this.res.writableEnded) this.#stopHandlers(CanceledError.from(reason));
    else super.cancel(reason);
  }

  #stopHandlers(error: CanceledError): void {
    this.#stop = error;
    const { req, res } = this;
    if (!this.isDisconnect(error)) tolerateLeftovers(req, res);
    // A plain route on the task's signal may take its abort to Express before our cleanup is over.
    if (!this.#running.length && !res.headersSent && canAnswer(req, res)) {
      res.statusCode = statusOf(error)!;
    }
    for (const supervisor of this.#supervisors) supervisor.stop(error);
  }

  get #running(): CPromise[] {
    return this.#supervisors.flatMap(({ task }) => (task?.isPending ? [task] : []));
  }

  /** The handlers that are still running, though stopped. A detached one has refused to stop. */
  get #stopping(): CPromise[] {
    return this.#stop ? this.#running.filter((task) => task.isCanceled) : [];
  }

  /** The way to Express's error handlers, from where the request stands now. */
  get #next(): Next | undefined {
    const last = this.#supervisors.at(-1);
    const next = last?.task?.isCanceled && !last.hasPassedOn ? last.next : undefined;
    const { next: routersNext } = this.req as { next?: unknown };
    return next ?? (isFunction(routersNext) ? routersNext : undefined);
  }
}

/** @internal */
export const handlerScopeOf = (req: AnyRequest, res: AnyResponse): HandlerScope =>
  ((res as { [SCOPE]?: HandlerScope })[SCOPE] ??= new HandlerScope(req, res));

/**
 * The request's own task: the same one for each call, and `ctx.scope` under Koa. It lasts until the
 * response is over, and is canceled if the client leaves or `closeServer` stops the request.
 *
 * Its cancels, halts and time limits reach every `handler` of the request, and no further one
 * starts. Once those have cleaned up and its own deferred functions have run, the request is
 * answered. A handler's own failure or time limit does not stop it, and neither its pause nor its
 * progress concerns the handlers. A handler must not `yield` or `spawn` this task, as the two would
 * then wait for each other.
 *
 * @example
 * ```ts
 * import { requestScope } from 'coscope/http';
 * import express from 'express';
 *
 * express().use((req, res, next) => {
 *   requestScope(req, res).deadline(1000);
 *   next();
 * });
 * ```
 */
export function requestScope(req: AnyRequest, res: AnyResponse): CPromise {
  checkMessages('requestScope', req, res);
  return (runningScopeOf(res) ?? handlerScopeOf(req, res)).task;
}
