import { markRelay } from '../../core/hooks/consumers.js';
import { DeadlockWatch } from '../../core/hooks/deadlock.js';
import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { noop } from '../../support/functions.js';
import { deadlockError } from '../queue/errors.js';
import { Claim } from '../queue/slots.js';
import type { Slots } from '../queue/slots.js';

const CIRCULAR =
  'Deadlock: a run waits on a call with its own arguments, which `combine` has joined to that run';

/** One run of a runner's function, from the call that asks for it to its outcome. */
export class Job extends Claim {
  /** Open until the job is launched, so a cancel before that settles it at once. */
  readonly task: CPromise;
  /** What the callers were given: the task itself, or with `combine` a consumer of it each. */
  readonly calls: CPromise[] = [];
  #watch: DeadlockWatch | undefined;
  readonly #follow: (work: CPromise) => void;

  constructor(
    readonly args: unknown[],
    /** The arguments as they were at the call, for `combine` to compare. */
    readonly askedWith: unknown[],
    label: string,
  ) {
    super();
    // No closure over `this` here: compiled for ES2015 and minified, that throws after `super()`.
    const { promise, resolve } = CPromise.withResolvers();
    this.task = promise.label(label);
    this.#follow = resolve;
  }

  addCall(shared: boolean): CPromise {
    const call = shared ? this.task.aggregate() : this.task;
    if (this.calls.push(call) > 1 && this.hasStarted) this.#refuseIfCircular(call);
    return call;
  }

  /** The run itself may have made this call. If it waits on it too, it waits on itself. */
  #refuseIfCircular(call: CPromise): void {
    if (!this.#watch) {
      const watch = (this.#watch = new DeadlockWatch({
        holders: () => [this],
        isWaiter: (task) => this.calls.includes(task),
        refuse: (task) => task.reject(deadlockError(CIRCULAR)),
      }));
      this.task.onDone(() => watch.stop());
    }
    this.#watch.add(call);
  }

  /** As on a task, the promise stands in for the report of a failure of cleanup: that of every call. */
  halt(reason: unknown): Promise<void> {
    const stopped = this.task.halt(reason);
    stopped.catch(() => {
      for (const call of this.calls) call.onDone(() => call.catch(noop));
    });
    return stopped;
  }

  /** Cancels a job that will never be launched. A shield would only leave it pending for ever. */
  drop(reason: unknown): void {
    this.task.atomic(false).cancel(reason);
  }

  /**
   * Calls `start`: now, or when it has one of `threads`. A body stands in between because it resumes in
   * the caller's async context, and because a run cannot hide a cancel from it.
   */
  launch(start: (job: Job) => CPromise, threads: Slots<Job>): void {
    const job = this;
    void CPromise.try(function call() {
      return job.#run(this, start, threads);
    });
  }

  *#run(body: CPromise, start: (job: Job) => CPromise, threads: Slots<Job>): TaskBody {
    // Joined first, so that even a cancel from the run's first step finds its way down.
    this.#follow(body);
    markRelay(body);
    if (!this.task.isPaused && threads.hasRoom()) threads.take(this);
    else yield* threads.wait(this);
    this.hasStarted = true;
    threads.suspect(this);
    return yield start(this);
  }
}
