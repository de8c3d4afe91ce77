import type { Job } from 'bullmq';
import { CPromise, CanceledError, reportStrayError } from '../../../index.js';
import { hasMethod, isObject } from '../../../support/check.js';
import type { AnyFunction } from '../../../support/check.js';
import { writeProgress } from './progress-writer.js';

export type Outcome = { isRejected: false; value: unknown } | { isRejected: true; error: unknown };

/** What code that was given a signal throws when that aborts. */
const isAbort = (error: unknown): boolean =>
  CanceledError.isCanceledError(error) ||
  (isObject(error) && (error.name === 'AbortError' || error.code === 'ERR_CANCELED'));

/** One call of a job's function, as a task. */
export class JobBody {
  readonly task: CPromise;
  /** Never rejects. */
  readonly outcome: Promise<Outcome>;
  /** What an async function returned, until that settles. A task does not wait for it once canceled. */
  #promise: Promise<unknown> | undefined;

  constructor(fn: AnyFunction, job: Job) {
    const body = this;
    this.task = CPromise.run(function () {
      writeProgress(this.label(job.name), job);
      const result = fn.call(this, job.data, job);
      if (!hasMethod(result, 'then') || CPromise.isCPromise(result)) return result;
      // Work that can be canceled keeps its own `cancel`, and need not settle after that.
      return hasMethod(result, 'cancel') ? result : (body.#promise = Promise.resolve(result));
    });
    this.outcome = this.#awaitOutcome();
  }

  /** Whether all that is left is an async function which nothing can stop. */
  get isAbandoned(): boolean {
    return !this.task.isPending && !!this.#promise;
  }

  /** The job stays active until its code has ended, so that a `finally` block counts as cleanup. */
  async #awaitOutcome(): Promise<Outcome> {
    let error: unknown;
    try {
      return { isRejected: false, value: await this.task };
    } catch (thrown) {
      error = thrown;
    }
    try {
      await this.#promise;
    } catch (thrown) {
      const isNews = thrown !== error && !isAbort(thrown);
      if (isNews && CanceledError.isCanceledError(error)) error = thrown;
      else if (isNews) reportStrayError(thrown);
    }
    this.#promise = undefined;
    return { isRejected: true, error };
  }
}
