import { CPromise, E_REASON_UNMOUNTED } from '../../index.js';
import type { TaskBody } from '../../index.js';
import { hasMethod, isFunction } from '../../support/check.js';
import { isGenerator, noop } from '../../support/functions.js';
import { NativePromise } from '../../support/native-promise.js';
import { takeRejection } from './failures.js';
import type { ErrorSink } from './failures.js';

/** The runs of one effect that have not ended: a promise each, for the end of its cleanup. */
export type Unended = Set<Promise<void>>;

export interface RunPlan {
  /** Calls the effect's function. */
  call: (task: CPromise) => unknown;
  /** Takes the rejections of the function and of its cleanup. */
  sink: ErrorSink;
  unended?: Unended;
  /** Whether to start only when the other runs have ended. */
  waits?: boolean | undefined;
  /** Gets the run's task before any of the function has run. */
  onStart?: (task: CPromise) => void;
  /** Gives the cleanup for a result. By default a result that is a function is the cleanup. */
  toCleanup?: ((result: unknown) => unknown) | undefined;
}

/** A promise has started already, so one more call of its `then` is harmless. A lazy thenable would run twice. */
export const isPromise = (work: unknown): work is Promise<unknown> =>
  work instanceof NativePromise || work instanceof Promise;

/** Stops a run, and returns whether its cleanup had arrived. */
export type StopRun = (halts?: boolean) => boolean;

/** Starts one run of an effect: its function, and once it is stopped, the cleanup that this gives. */
export function startRun({ call, sink, unended, waits, onStart, toCleanup }: RunPlan): StopRun {
  const earlier = waits && unended?.size && Promise.all(unended);
  let cleanup: (() => unknown) | undefined;
  let isStopped = false;

  // The run has ended when every hold has been released.
  let holds = 0;
  let end: () => void;
  const ended = new Promise<void>((resolve) => (end = resolve));
  const hold = (): (() => unknown) => {
    holds++;
    return () => --holds || (unended?.delete(ended), end());
  };
  const release = hold();
  unended?.add(ended);

  const follow = (task: CPromise): void => {
    takeRejection(task, sink);
    task.onDone(hold());
  };
  const cleanUp = (): unknown => isStopped && cleanup && follow(CPromise.try(cleanup));
  const keep = (result: unknown): void => {
    const found = toCleanup ? toCleanup(result) : result;
    if (cleanup || !isFunction(found)) return;
    cleanup = found;
    cleanUp();
  };
  // A canceled task drops what its function returns, so the cleanup is taken from the function's own result.
  const pickUp = (work: unknown): unknown => {
    if (CPromise.isCPromise(work)) work.onDone((value, isRejected) => isRejected || keep(value));
    else if (isPromise(work)) void work.then(keep, noop).then(hold());
    else if (!hasMethod(work, 'then')) keep(work);
    return work;
  };
  const begin = (task: CPromise): unknown => {
    const work = call(task);
    if (!isGenerator(work)) return pickUp(work);
    return (function* () {
      return pickUp(yield* work);
    })();
  };

  // A body of ours waits on the function's task, so that the run counts as canceled even if that recovers.
  const task = CPromise.run(function* (): TaskBody {
    onStart?.(this);
    if (earlier) yield CPromise.resolve(earlier).weight(0);
    const result: unknown = yield CPromise.run(begin, { scopeArg: true });
    keep(result);
    return isFunction(result) ? undefined : result;
  });
  follow(task);

  return (halts) => {
    // A failure of the cleanup is also the task's outcome, and is reported as that.
    if (halts) task.halt(E_REASON_UNMOUNTED).catch(noop);
    else task.cancel(E_REASON_UNMOUNTED);
    isStopped = true;
    cleanUp();
    release();
    return !!cleanup;
  };
}
