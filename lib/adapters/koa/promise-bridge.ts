/*
 * Between two middleware tasks lies code that knows only native promises: koa-compose, a router, an
 * async function. A bridge spans it. Results and errors come up through the promises, as in any Koa
 * app, while the task above waits on the task below directly, so that cancel, pause and progress
 * get across.
 */
import { CPromise, CanceledError } from '../../index.js';
import type { TaskBody } from '../../index.js';
import { noop } from '../../support/functions.js';
import { isCanceledError } from '../server-support/errors.js';

function throwFailure(error: unknown): void {
  if (!isCanceledError(error)) throw error;
}

/** Is told of a promise that a cancel has left behind. */
export interface BridgeOwner {
  abandon(promise: Promise<unknown>, reason: CanceledError): void;
}

export class PromiseBridge {
  /** The task that stands for the spanned code, if there is any. */
  task: CPromise | undefined;
  isRunning = true;
  /** Set before the middleware below starts, since that may run others before its first yield. */
  isTaken = false;
  #inner: CPromise | undefined;
  /** What the middleware below returned to its caller. */
  #innerPromise: Promise<unknown> | undefined;
  /** Ends the wait for a middleware to start below. */
  #proceed: ((next?: CPromise) => void) | undefined;
  /** The spanned code has ended without waiting for the middleware below. */
  #isOrphaned = false;

  constructor(
    readonly owner: BridgeOwner,
    readonly outer: PromiseBridge | undefined,
  ) {}

  /** Takes in the middleware task that has started below. */
  admit(inner: CPromise, promise: Promise<unknown>): void {
    this.#inner = inner;
    this.#innerPromise = promise;
    this.#proceed?.(inner);
  }

  cancelInner(error: unknown): void {
    this.#inner?.cancel(error);
  }

  /** If the spanned code only returned the promise of the middleware below, gives that one's task. */
  shortcut(result: unknown): CPromise | undefined {
    if (!this.#inner || result !== this.#innerPromise) return;
    this.isRunning = false;
    this.#innerPromise!.catch(noop);
    return this.#inner;
  }

  /** The body that waits for `result`, which the spanned code returned. */
  *span(result: unknown): TaskBody {
    const promise = Promise.resolve(result);
    let hasEnded = false;
    const onEnd = (): void => {
      hasEnded = true;
      this.isRunning = false;
      this.#proceed?.();
      this.#haltOrphan();
    };
    promise.then(onEnd, onEnd);

    let reason: unknown;
    let isBelow = true;
    try {
      try {
        yield this.#inner ?? new CPromise((resolve) => (this.#proceed = resolve));
      } catch (error) {
        // A task's own deadline stops it without setting `isCanceled`.
        const isOwnStop = isCanceledError(error) && error.scope === this.task;
        if (isOwnStop || this.task!.isCanceled) throw error;
        // The outcome below is for the spanned code to deal with, if that is still there.
        if (this.#isOrphaned) throwFailure(error);
      }
      isBelow = false;
      return yield promise;
    } catch (error) {
      throw (reason = error);
    } finally {
      try {
        if (isBelow && this.#inner) yield* this.#unwind(this.#inner, promise, reason);
      } finally {
        if (!hasEnded) this.#abandon(result, promise, reason);
      }
    }
  }

  /** After a cancel, or a halt if there is no `reason`: the cleanup below comes before ours. */
  *#unwind(inner: CPromise, promise: Promise<unknown>, reason: unknown): TaskBody<void> {
    if (inner.isPending) {
      // The cancel or halt came before we began to wait on this middleware, and so has not reached
      // it. A detached middleware refuses it.
      void (reason ? inner.cancel(reason) : inner.halt());
      inner.catch(noop);
      if (!inner.isCanceled) return;
    }
    // The error goes up through the spanned code, which gets to run its `catch` and `finally`.
    yield promise.then(noop, throwFailure);
  }

  #haltOrphan(): void {
    if (!this.#inner?.isPending) return;
    this.#isOrphaned = true;
    // A halt would cut short a middleware that is cleaning up after a cancel.
    if (!this.#inner.isCanceled) void this.#inner.halt();
  }

  #abandon(result: unknown, promise: Promise<unknown>, reason: unknown): void {
    const error = isCanceledError(reason) ? reason : new CanceledError();
    this.isRunning = false;
    if (CPromise.isCPromise(result)) result.cancel(error);
    this.owner.abandon(promise, error);
  }
}
