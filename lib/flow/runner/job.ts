import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import { markRelay } from '../../core/hooks/unclaimed.js';
import { DeadlockWatch } from '../../core/hooks/deadlock.js';
import { callUnder } from '../../core/hooks/time-limits.js';
import { follow, isOpen } from '../../core/hooks/waiters.js';
import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { noop } from '../../support/functions.js';
import { deadlockError } from '../queue/errors.js';
import { Claim } from '../queue/slots.js';
import type { Slots } from '../queue/slots.js';
import { captureContext } from './caller-context.js';
import type { EnterContext } from './caller-context.js';
import { markHandled, withCaught } from './catch-errors.js';
import type { CatchErrors } from './types.js';

const CIRCULAR =
  'Deadlock: a run waits on a call with its own arguments, which `combine` has joined to that run';

/** One run of a runner's function, from the call that asks for it to its outcome. */
export class Job extends Claim {
  /** It waits on nothing until the job is launched, so a cancel before that settles it at once. */
  readonly task: CPromise;
  /** What the callers were given: `task` itself, or with `combine` or `catchErrors` its consumers. */
  readonly calls: CPromise[] = [];
  /** The shares of the calls that joined while the job was running. */
  readonly #joined = new Set<CPromise>();
  #watch: DeadlockWatch | undefined;
  /** Set for a job that is held back. */
  #enterContext: EnterContext | undefined;
  /** Set by `halt`. */
  #stopped: Promise<void> | undefined;
  #hasReported = false;
  /** One listener serves every call that is a consumer of `task`. After `configure`, the first call may not be one. */
  #onCancel: (() => void) | undefined;

  constructor(
    readonly args: unknown[],
    /** The arguments as they were at the call, for `combine` to compare. */
    readonly askedWith: unknown[],
    label: string,
  ) {
    super();
    // No closure over `this` here: compiled for ES2015 and minified, that throws after `super()`.
    this.task = new CPromise().label(label);
  }

  /** `isShown` says whether the runner's state has a failure, which `catches` then does not lose. */
  addCall(shared: boolean, catches: CatchErrors, isShown: (error: unknown) => boolean): CPromise {
    const share = shared ? this.task.aggregate() : this.task;
    const call = withCaught(share, catches, (error) => isShown(error) || this.#reportOnce(error));
    if (call !== this.task) this.task.onCancel((this.#onCancel ??= () => this.#resumeCalls()));
    if (this.calls.push(call) > 1 && this.hasStarted) this.#refuseIfCircular(share);
    return call;
  }

  pause(data: unknown): boolean {
    return this.task.pause(data);
  }

  resume(data: unknown): boolean {
    this.#resumeCalls(data);
    return this.task.resume(data);
  }

  /** A resume or cancel of `task` goes only downwards, and would leave a paused consumer pending. */
  #resumeCalls(data?: unknown): void {
    for (const call of this.calls) if (call !== this.task && call.isPaused) call.resume(data);
  }

  /** Several callers may have been spared the same failure, and `halt` may reject with it. */
  #reportOnce(error: unknown): void {
    if (this.#hasReported) return;
    this.#hasReported = true;
    if (this.#stopped) this.#stopped.then(() => reportUnlessCanceled(error), noop);
    else reportUnlessCanceled(error);
  }

  /** The run itself may have made this call. If it waits on it too, it waits on itself. */
  #refuseIfCircular(share: CPromise): void {
    if (!this.#watch) {
      const watch = (this.#watch = new DeadlockWatch({
        holders: () => [this],
        isWaiter: (task) => this.#joined.has(task),
        endWait: (task) => task.reject(deadlockError(CIRCULAR)),
      }));
      this.task.onDone(() => watch.stop());
    }
    this.#joined.add(share);
    this.#watch.add(share);
  }

  /** If cleanup fails, the returned promise reports it, and so the calls need no handler. */
  halt(reason: unknown): Promise<void> {
    const stopped = (this.#stopped = this.task.halt(reason));
    stopped.catch((failure) => {
      // A call may end with another failure, such as that of its own deadline.
      for (const call of this.calls) call.onDone((error) => error === failure && markHandled(call));
    });
    return stopped;
  }

  /** Cancels a job that will never be launched. A shield would only leave it pending for ever. */
  drop(reason: unknown): void {
    this.task.atomic(false).cancel(reason);
  }

  /** If the job is still held back after its call, a timer or another caller's `flush` will launch it. */
  rememberContext(): void {
    if (isOpen(this.task)) this.#enterContext = captureContext();
  }

  /**
   * Calls `start`: now, or when it has one of `threads`. A body of ours waits for the thread and then
   * for the run. So a queued job goes on in its caller's async context, and a canceled call rejects
   * even if the run catches the cancel.
   */
  launch(start: (job: Job) => CPromise, threads: Slots<Job>): void {
    const job = this;
    const hasThread = !this.task.isPaused && threads.hasRoom();
    if (hasThread) threads.take(this);
    function* call(this: CPromise): TaskBody {
      // Joined first, so that even a cancel from the run's first step finds its way down.
      follow(job.task, this);
      markRelay(this);
      if (!hasThread) yield* threads.wait(job);
      job.hasStarted = true;
      threads.suspect(job);
      return yield start(job);
    }
    // Some hosts enter a context a microtask late, and the job may be canceled by then.
    const begin = (): unknown => isOpen(this.task) && CPromise.try(call);
    if (this.#enterContext) this.#enterContext(begin);
    // The caller has yet to wait on its call, and the first step's `timeLeft` must count its limits.
    else callUnder(this.calls[0], begin);
  }
}
