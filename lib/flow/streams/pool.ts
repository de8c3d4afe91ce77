/** The pool behind `map` and a concurrent `each`: one child of the loop for each running item. */
import { waitsForAny } from '../../core/hooks/deadlock.js';
import { onSettled } from '../../core/hooks/waiters.js';
import { CPromise, CanceledError } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import type { Handler } from './handler.js';

export class Pool {
  readonly #loop: CPromise;
  readonly #limit: number;
  readonly #countHeld: (() => number) | undefined;
  /** A job that has rejected stays, so that the loop cannot end without meeting its error. */
  readonly #running = new Set<CPromise>();
  #pulling!: CPromise;
  /** What the pulling waits on while the pool is full. */
  #vacancy: CPromise<void> | undefined;

  /** `countHeld` tells how many places are still taken by items whose jobs have ended. */
  constructor(loop: CPromise, concurrency: number, countHeld?: () => number) {
    this.#loop = loop;
    this.#limit = concurrency || Infinity;
    this.#countHeld = countHeld;
  }

  /** Runs `work` for each item that `pull` hands over. It is part of the loop's own body. */
  *run(pull: (handle: Handler) => CPromise, work: Handler<TaskBody>): TaskBody<void> {
    try {
      yield (this.#pulling = pull((item, index) => this.#start(work, item, index)));
    } catch (error) {
      if (CanceledError.isCanceledError(error)) yield* this.#cancelJobs(error);
      throw error;
    }
    yield CPromise.all(this.#running);
  }

  /** Reads no more items. The running ones go on. */
  stopPulling(): void {
    this.#pulling.resolve(undefined);
  }

  /** Lets the pulling go on, if there is room now. */
  refill(): void {
    const vacancy = this.#vacancy;
    if (!vacancy || this.#isFull()) return;
    this.#vacancy = undefined;
    vacancy.resolve();
  }

  /** Left to their owner the jobs would be halted, and could not catch the cancel. */
  *#cancelJobs(error: CanceledError): TaskBody<void> {
    const stopping = CPromise.all(this.#running);
    stopping.cancel(error);
    try {
      yield stopping;
    } catch (later) {
      // As for any task, a second cancel takes the place of the first only with a higher priority.
      if (!CanceledError.isCanceledError(later) || later.priority > error.priority) throw later;
    }
  }

  #isFull(): boolean {
    return this.#running.size + (this.#countHeld?.() ?? 0) >= this.#limit;
  }

  #waitForRoom(): CPromise<void> | undefined {
    if (!this.#isFull()) return;
    this.#vacancy = new CPromise<void>().label('vacancy');
    if (!this.#countHeld) waitsForAny(this.#vacancy, this.#running);
    return this.#vacancy;
  }

  /** With one item at a time, the pulling can wait for the item itself, which saves a child. */
  *#runAlone(body: TaskBody): TaskBody<void> {
    yield* body;
    if (this.#isFull()) yield this.#waitForRoom();
  }

  #start(work: Handler<TaskBody>, item: unknown, index: number): unknown {
    if (this.#limit === 1) return this.#runAlone(work(item, index));
    const job = this.#loop.spawn(work, item, index);
    this.#running.add(job);
    if (job.isPending) onSettled(job, () => this.#end(job));
    else this.#end(job);
    return this.#waitForRoom();
  }

  #end(job: CPromise): void {
    if (!job.isRejected) {
      this.#running.delete(job);
      return this.refill();
    }
    // A failure reaches the loop by itself, as its owner. A job's own timeout would not.
    job.onDone((error) => CanceledError.isCanceledError(error) && this.#pulling.reject(error));
  }
}
