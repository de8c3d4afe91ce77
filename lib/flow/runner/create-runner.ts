import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import { CPromise, CanceledError, reportStrayError } from '../../core/index.js';
import { BOOLEAN, FUNCTION, check, isEvent } from '../../support/check.js';
import { checkRunnable } from '../../support/functions.js';
import type { TaskFunction } from '../../core/index.js';
import { CATCH_ERRORS, withCaught } from './catch-errors.js';
import { snapshot } from './equal.js';
import { Job } from './job.js';
import { KeyQueue } from './key-queue.js';
import type { Host } from './key-queue.js';
import { toPolicy } from './policy.js';
import { Store } from './store.js';
import type { CatchErrors, Fallback, Runner, RunnerOptions } from './types.js';

/** Waits for every halt. It rejects with the first failure of cleanup, and any other is stray. */
async function allStopped(halts: Promise<void>[]): Promise<void> {
  const failures = (await Promise.allSettled(halts)).filter((halt) => halt.status === 'rejected');
  for (const { reason } of failures.slice(1)) reportStrayError(reason);
  if (failures.length) throw failures[0].reason;
}

/**
 * Returns a function that starts `fn` as a task. `options` decide what overlapping calls do. With
 * `scopeArg`, `fn` gets its task as the first argument.
 */
export function createRunner<Args extends unknown[], Result, Catches extends CatchErrors = false>(
  fn: TaskFunction<[task: CPromise, ...args: Args], Result>,
  options: NoInfer<RunnerOptions<Args, CatchErrors>> & { scopeArg: true; catchErrors?: Catches },
): Runner<Args, Awaited<Result>, Fallback<Catches>>;
/**
 * Returns a function that starts `fn` as a task. `options` decide what overlapping calls do: restart,
 * queue, share a run, or wait for a pause in the calls.
 *
 * @example
 * ```ts
 * import { createRunner } from 'coscope';
 *
 * const search = createRunner(
 *   async function (query: string) {
 *     const response = await fetch(`/search?q=${query}`, { signal: this.signal });
 *     return response.text();
 *   },
 *   { debounce: 200, cancelPrevious: true, catchErrors: 'canceled' },
 * );
 * search('c'); // replaced by the next call, so it fulfils with undefined
 * console.log(await search('cat'));
 * ```
 */
export function createRunner<Args extends unknown[], Result, Catches extends CatchErrors = false>(
  fn: TaskFunction<Args, Result>,
  options?: NoInfer<RunnerOptions<Args, CatchErrors>> & {
    scopeArg?: false | undefined;
    catchErrors?: Catches;
  },
): Runner<Args, Awaited<Result>, Fallback<Catches>>;
export function createRunner(
  fn: TaskFunction<never, unknown>,
  options?: RunnerOptions<unknown[], CatchErrors>,
): Runner<unknown[], unknown> {
  return buildRunner('createRunner', fn, options);
}

/** `where` is the function that the user called, for the messages about bad input. */
export function buildRunner(
  where: string,
  given: unknown,
  options: RunnerOptions<unknown[], CatchErrors> | undefined,
): Runner<unknown[], unknown> {
  const fn = checkRunnable(where + ': fn', given);
  const policy = toPolicy(where, options, { scopeArg: BOOLEAN, catchErrors: CATCH_ERRORS });
  const scopeArg = options?.scopeArg as false | undefined;
  const catchErrors = options?.catchErrors;
  const queues = new Map<unknown, KeyQueue>();
  const store: Store = new Store(() => host.policy.keepResult);
  const host: Host = {
    policy,
    store,
    start: (job) =>
      store.batch(() => {
        store.follow(job);
        return CPromise.run(fn, { args: job.args, scopeArg });
      }),
  };

  function queueFor(key: unknown): KeyQueue {
    if (!queues.has(key)) {
      // The one queue of a runner without keys stays, which spares it the timer for forgetting.
      const forget = (): unknown => queues.get(key) === queue && queues.delete(key);
      const queue: KeyQueue = new KeyQueue(host, key === undefined ? undefined : forget);
      queues.set(key, queue);
    }
    return queues.get(key)!;
  }

  /** While another call is pending, its start may clear the error before anyone has seen it. */
  function isShown(error: unknown): boolean {
    const state = store.getState();
    return state.done && state.error === error;
  }

  function call(args: unknown[]): CPromise {
    const { key, combine } = host.policy;
    let queue: KeyQueue;
    let twin: Job | undefined;
    let askedWith = args;
    try {
      if (combine) askedWith = snapshot(args);
      queue = queueFor(key?.(...args));
      twin = combine ? queue.find(args) : undefined;
    } catch (error) {
      return withCaught(CPromise.reject(error), catchErrors, reportUnlessCanceled);
    }
    const job = twin ?? new Job(args, askedWith, fn.name);
    const task = job.addCall(combine, catchErrors, isShown);
    if (twin) queue.renew(job);
    else {
      store.add(job);
      queue.add(job);
      job.rememberContext();
    }
    return task;
  }

  const tellAll = (method: 'pause' | 'resume', data: unknown): boolean =>
    store
      .batch(() => [...store.jobs].map((job) => job[method](isEvent(data) ? undefined : data)))
      .includes(true);

  const stopAll = <Answer>(
    reason: unknown,
    stop: (job: Job, error: CanceledError) => Answer,
  ): Answer[] =>
    store.batch(() => {
      const error = CanceledError.from(reason);
      // Listed first, so that a call which a cancel listener makes is left alone.
      const jobs = [...store.jobs];
      for (const queue of [...queues.values()]) queue.reset(error);
      return jobs.map((job) => stop(job, error));
    });

  const members: Omit<Runner<unknown[], unknown>, never> = {
    cancel: (reason) =>
      stopAll(reason, ({ task }, error) => !task.isPending || task.cancel(error)).includes(true),
    halt: (reason) => allStopped(stopAll(reason, (job, error) => job.halt(error))),
    reset: () =>
      store.batch(() => {
        store.clear();
        members.cancel();
      }),
    pause: (data) => tellAll('pause', data),
    resume: (data) => tellAll('resume', data),
    flush: () =>
      store.batch(() => [...queues.values()].flatMap((queue) => queue.flush()?.calls ?? [])),
    configure: (next) => void (host.policy = toPolicy('configure', next)),
    getState: () => store.getState(),
    subscribe: (listener) => store.subscribe(check('subscribe: listener', listener, FUNCTION)),
  };
  return Object.assign((...args: unknown[]) => store.batch(() => call(args)), members);
}
