import { CPromise, E_REASON_UNMOUNTED } from '../../index.js';
import type { TaskBody } from '../../index.js';
import { isFunction } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { isGenerator, noop } from '../../support/functions.js';
import { report, takeFailure } from './failures.js';

/** One run of an effect: its function, and then the cleanup that the function returns. */
export class EffectRun {
  /** Fulfils when the run has been stopped, and both the function and its cleanup have ended. */
  readonly ended: Promise<void>;
  hasCleanup = false;
  #cleanup: AnyFunction | undefined;
  #task: CPromise | undefined;
  #isStopped = false;
  /** What `ended` still waits for. The first is the call of `stop`. */
  #holds = 1;
  #end!: () => void;
  readonly #fn: AnyFunction;

  constructor(fn: AnyFunction) {
    this.#fn = fn;
    this.ended = new Promise((resolve) => (this.#end = resolve));
  }

  /** The body for the runner. It waits for `earlier` runs first. */
  *body(earlier: EffectRun[]): TaskBody {
    if (earlier.length) {
      yield CPromise.resolve(Promise.all(earlier.map((run) => run.ended))).weight(0);
    }
    const task = CPromise.run((self) => this.#call(self), { scopeArg: true });
    const result: unknown = yield task;
    this.#keep(result);
    return isFunction(result) ? undefined : result;
  }

  /** Takes the runner's task for this run. */
  attach(task: CPromise): void {
    this.#task = task;
    task.onDone(this.#hold());
  }

  stop(halts: boolean | undefined): void {
    this.#isStopped = true;
    // A failure of the cleanup is also the task's outcome, and is reported as that.
    if (halts) this.#task?.halt(E_REASON_UNMOUNTED).catch(noop);
    else this.#task?.cancel(E_REASON_UNMOUNTED);
    this.#cleanUp();
    this.#release();
  }

  /** A canceled task drops what its function returns, so the cleanup is picked up at the source. */
  #call(task: CPromise): unknown {
    const keep = (value: unknown): unknown => this.#keep(value);
    const work = this.#fn.call(task.label(this.#fn.name), task);
    if (isGenerator(work)) {
      return (function* () {
        return keep(yield* work);
      })();
    }
    if (CPromise.isCPromise(work)) work.onDone((value, isRejected) => isRejected || keep(value));
    else if (work instanceof Promise) void work.then(keep, noop).then(this.#hold());
    return keep(work);
  }

  #keep(value: unknown): unknown {
    if (isFunction(value) && !this.hasCleanup) {
      this.hasCleanup = true;
      this.#cleanup = value;
      if (this.#isStopped) this.#cleanUp();
    }
    return value;
  }

  #cleanUp(): void {
    if (!this.#cleanup) return;
    const task = CPromise.try(this.#cleanup);
    this.#cleanup = undefined;
    takeFailure(task, report);
    task.onDone(this.#hold());
  }

  #hold(): () => void {
    this.#holds++;
    return () => this.#release();
  }

  #release(): void {
    if (!--this.#holds) this.#end();
  }
}
