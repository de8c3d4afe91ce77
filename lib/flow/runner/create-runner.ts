import { CPromise, CanceledError } from '../../core/index.js';
import { BOOLEAN, FUNCTION, check, isEvent } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';
import type { TaskFunction } from '../../core/index.js';
import { snapshot } from './equal.js';
import { Job } from './job.js';
import { Lane } from './lane.js';
import type { Host } from './lane.js';
import { toPolicy } from './policy.js';
import { Store } from './store.js';
import type { Runner, RunnerOptions } from './types.js';

/** Returns a function that starts `fn` as a task, when and if the policy in `options` lets it. */
export function createRunner<Args extends unknown[], Result>(
  fn: TaskFunction<[task: CPromise, ...args: Args], Result>,
  options: NoInfer<RunnerOptions<Args>> & { scopeArg: true },
): Runner<Args, Awaited<Result>>;
export function createRunner<Args extends unknown[], Result>(
  fn: TaskFunction<Args, Result>,
  options?: NoInfer<RunnerOptions<Args>> & { scopeArg?: false | undefined },
): Runner<Args, Awaited<Result>>;
export function createRunner(
  given: TaskFunction<never, unknown>,
  options?: RunnerOptions<unknown[]>,
): Runner<unknown[], unknown> {
  const fn = check('createRunner: fn', given, RUNNABLE) as AnyFunction;
  const policy = toPolicy('createRunner', options, { scopeArg: BOOLEAN });
  const scopeArg = options?.scopeArg as false | undefined;
  const lanes = new Map<unknown, Lane>();
  const store = new Store();
  const host: Host = {
    policy,
    store,
    start: (job) =>
      store.batch(() => {
        store.follow(job);
        return CPromise.run(fn, { args: job.args, scopeArg });
      }),
  };

  function laneFor(key: unknown): Lane {
    if (!lanes.has(key)) {
      // The one lane of a runner without keys stays, which spares it the timer for forgetting.
      const forget = (): unknown => lanes.get(key) === lane && lanes.delete(key);
      const lane: Lane = new Lane(host, key === undefined ? undefined : forget);
      lanes.set(key, lane);
    }
    return lanes.get(key)!;
  }

  function call(args: unknown[]): CPromise {
    const { key, combine } = host.policy;
    let lane: Lane;
    let twin: Job | undefined;
    let askedWith = args;
    try {
      if (combine) askedWith = snapshot(args);
      lane = laneFor(key?.(...args));
      twin = combine ? lane.find(args) : undefined;
    } catch (error) {
      return CPromise.reject(error);
    }
    const job = twin ?? new Job(args, askedWith, fn.name);
    const task = job.addCall(combine);
    if (twin) lane.renew(job);
    else {
      store.add(job);
      lane.add(job);
    }
    return task;
  }

  const pendingTasks = (): CPromise[] => [...store.jobs].map((job) => job.task);

  const tellAll = (method: 'pause' | 'resume', data: unknown): boolean =>
    store
      .batch(() => pendingTasks().map((task) => task[method](isEvent(data) ? undefined : data)))
      .includes(true);

  const members: Omit<Runner<unknown[], unknown>, never> = {
    cancel: (reason) =>
      store.batch(() => {
        const error = CanceledError.from(reason);
        // Listed first, so that a call which a cancel listener makes is left alone.
        const tasks = pendingTasks();
        for (const lane of [...lanes.values()]) lane.reset(error);
        return tasks.map((task) => !task.isPending || task.cancel(error)).includes(true);
      }),
    pause: (data) => tellAll('pause', data),
    resume: (data) => tellAll('resume', data),
    flush: () =>
      store.batch(() => [...lanes.values()].flatMap((lane) => lane.flush()?.calls ?? [])),
    configure: (next) => void (host.policy = toPolicy('configure', next)),
    getState: () => store.getState(),
    subscribe: (listener) => store.subscribe(check('subscribe: listener', listener, FUNCTION)),
  };
  return Object.assign((...args: unknown[]) => store.batch(() => call(args)), members);
}
