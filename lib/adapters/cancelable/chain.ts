import { isPlainCancel } from '../../core/hooks/errors.js';
import { CPromise, CanceledError } from '../../index.js';

type Listener = (error: CanceledError) => void;

/** The one cancel that a promise shares with every promise derived from it. */
export class Chain {
  /**
   * Set by the cancel. It is a canceled task because `onCancel` on such a task does what is needed
   * here: it calls the listener at once, and reports what the listener throws as a stray error.
   */
  #canceled: CPromise<never> | undefined;
  readonly #listeners = new Set<Listener>();

  get isCanceled(): boolean {
    return !!this.#canceled;
  }

  cancel(error?: CanceledError): void {
    if (this.#canceled) return;
    this.#canceled = CPromise.reject(error ?? new CanceledError());
    for (const listener of this.#listeners) this.#canceled.onCancel(listener);
    this.#listeners.clear();
  }

  /** Returns a function that unsubscribes. */
  onCancel(listener: Listener): () => void {
    if (this.#canceled) this.#canceled.onCancel(listener);
    else this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /**
   * Makes the chain a consumer of `value` if that is a task, and returns what to wait on instead.
   * If the task is canceled, so is the chain, unless `survives` is set: then it sees a rejection.
   */
  consume<T>(value: T | PromiseLike<T>, survives = false): T | PromiseLike<T> {
    if (!CPromise.isCPromise(value)) return value;
    return new Promise<T>((resolve, reject) => {
      const link = (value as CPromise<T>).then(resolve, (error) => {
        // No handler of the chain will run, so a failure of cleanup is left to the task to report.
        if (this.isCanceled) throw error;
        // A timeout arrives as a rejection: unlike a cancel, the caller does not know of it.
        if (isPlainCancel(error) && !survives) this.cancel(error);
        else reject(error);
      });
      link.onDone(this.onCancel((error) => link.cancel(error)));
    });
  }

  /** A task that settles as `promise` does, and is canceled together with the chain. */
  toTask<T>(promise: Promise<T>): CPromise<T> {
    return new CPromise<T>((resolve, reject, task) => {
      const cancelChain = (error: CanceledError): void => this.cancel(error);
      task.onCancel(cancelChain).onDone(this.onCancel(reject));
      promise.then(resolve, (error: unknown) => {
        // A task that rejects with a timeout's error emits 'cancel', which must not cancel the chain.
        task.off('cancel', cancelChain);
        reject(error);
      });
    }, 'CancelablePromise');
  }
}
