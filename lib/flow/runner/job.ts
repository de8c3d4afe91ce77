import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';

/** One run of a runner's function, from the call that asks for it to its outcome. */
export class Job {
  /** Open until the job is launched, so a cancel before that settles it at once. */
  readonly task: CPromise;
  /** What the callers were given: the task itself, or with `combine` a consumer of it each. */
  readonly calls: CPromise[] = [];
  hasStarted = false;
  #follow!: (work: CPromise) => void;

  constructor(
    readonly args: unknown[],
    /** The arguments as they were at the call, for `combine` to compare. */
    readonly askedWith: unknown[],
    label: string,
  ) {
    this.task = new CPromise((resolve) => (this.#follow = resolve), label);
  }

  addCall(shared: boolean): CPromise {
    const call = shared ? this.task.aggregate() : this.task;
    this.calls.push(call);
    return call;
  }

  /** Cancels a job that will never be launched. A shield would only leave it pending for ever. */
  drop(reason: unknown): void {
    this.task.atomic(false).cancel(reason);
  }

  /**
   * Calls `start`: now, or when `turn` has fulfilled. A body stands in between because it resumes in
   * the caller's async context, and because a run cannot hide a cancel from it.
   */
  launch(start: (job: Job) => CPromise, turn?: CPromise): void {
    const job = this;
    void CPromise.run(function* call(): TaskBody {
      // Joined first, so that even a cancel from the run's first step finds its way down.
      job.#follow(this);
      if (turn || job.task.isPaused) yield (turn ?? CPromise.resolve().then()).weight(0);
      job.hasStarted = true;
      return yield start(job);
    });
  }
}
