import {
  isAbortError,
  isAnswerToAbort,
  onLateFailure,
  reportUnlessCanceled,
} from '../../core/hooks/errors.js';
import { reportStrayError } from '../../index.js';
import type { CPromise, CanceledError } from '../../index.js';
import { E_CLIENT_DISCONNECTED } from '../server-support/codes.js';
import { isDisconnect } from '../server-support/errors.js';
import { tolerateLeftovers } from '../server-support/leftovers.js';
import type { RequestScope } from '../server-support/request-scope.js';
import { answerError } from './answer.js';
import type { Next } from './answer.js';

/** Watches over the task of one `handler`, and sees that each of its errors is heard of once. */
export class Supervisor {
  /** Set after the task's first step. */
  task: CPromise | undefined;
  /** Whether the function has sent Express on. */
  hasPassedOn = false;
  readonly #request: RequestScope;
  /** The latest cancel that has reached the task. */
  #cancel: CanceledError | undefined;
  /** The errors that have been answered or reported. */
  readonly #handled: unknown[] = [];

  constructor(
    request: RequestScope,
    readonly next: Next | undefined,
  ) {
    this.#request = request;
  }

  /** `promise` is what an async function returned. It runs on when its task is stopped. */
  watch(task: CPromise, promise: Promise<unknown> | undefined): void {
    this.task = task;
    task
      .catch((error) => {
        if (promise) void onLateFailure(promise, (late) => this.#fail(late), task);
        this.#fail(error);
      })
      .catch(reportStrayError);
    task.onCancel((error) => {
      this.#cancel = error;
      tolerateLeftovers(this.#request.req, this.#request.res);
      if (promise) this.#request.holdShutdownFor(promise);
    });
  }

  /** Passes on a cancel of the request's task. That task gives the answer, if a client is left. */
  stop(error: CanceledError): void {
    const hasClientLeft = this.#request.isDisconnect(error);
    if (!hasClientLeft) this.#handled.push(error);
    this.task?.cancel(hasClientLeft ? E_CLIENT_DISCONNECTED : error);
  }

  /** The `next` that the function gets. After a cancel, Express must not be sent on twice. */
  passOn(signal: unknown): void {
    const isError = signal && signal !== 'route' && signal !== 'router';
    // An abort is only how the cancel looks to code that was given the task's signal.
    if (this.#cancel && isError) return this.#fail(isAnswerToAbort(signal) ? this.#cancel : signal);
    if (this.#cancel && this.#handled.length) return;
    this.hasPassedOn = true;
    this.next!(signal);
  }

  #fail(reason: unknown): void {
    const { req, res, breakage } = this.#request;
    const hasClientLeft = isDisconnect(reason, req, res);
    if (hasClientLeft && (!breakage || isAbortError(breakage))) return;
    const error = hasClientLeft ? breakage : reason;
    if (this.#handled.includes(error)) return;
    if (this.#handled.push(error) === 1) answerError(req, res, error, this.next);
    else reportUnlessCanceled(error);
  }
}
