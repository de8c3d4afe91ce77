/** Runs a task's own code: a body, or a function whose result the task then follows. */
import { isObject } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { isBodyFunction } from '../../support/compiled.js';
import { isGenerator } from '../../support/functions.js';
import type { Body } from '../../support/functions.js';
import { addWaiter } from './async-stack.js';
import { fromConvertible, fromThenable, isNative } from './convert.js';
import { passRequestDown } from './request.js';
import { finish, isFailure, record, takeRequest } from './settle.js';
import { Flag, Phase, Task, isTask, settledTask } from './task.js';
import type { Source } from './task.js';
import { waitOn, waitOnNative } from './wait.js';

/** Stands in `running` under code that is called late, and says whose code that counts as. */
interface Behalf {
  readonly _caller: Task | undefined;
}

/** The tasks whose own code is on the call stack. Each but the first was started by the one before. */
export const running: (Task | Behalf)[] = [];

export const driver = {
  /** The task whose body is running right now. Worked out on demand, to keep each step cheap. */
  get _current(): Task | undefined {
    for (let index = running.length; index--;) {
      const task = running[index];
      if (!(task instanceof Task)) return task._caller;
      if (task._flags & Flag.Body && task._phase === Phase.Running) return task;
    }
  },
  /** Makes the group for a yielded array. Groups are a layer above, which fills this in. */
  _fromArray: undefined as unknown as (items: unknown[]) => Task,
};

/** Calls a function that is the code of `task`, and no body. */
export function callCode(
  task: Task | Behalf,
  fn: AnyFunction,
  self?: unknown,
  args?: unknown[],
): unknown {
  running.push(task);
  try {
    return fn.apply(self, args!);
  } finally {
    running.pop();
  }
}

/**
 * Calls `code` with `caller` as `CPromise.current`. A function whose call was put off, for a free
 * slot or a later attempt, thus belongs to the same body as one that was called at once.
 */
export const onBehalfOf = <T>(caller: Task | undefined, code: () => T): T =>
  callCode({ _caller: caller }, code) as T;

const enum Entry {
  Next,
  Throw,
  Return,
}

function suspend(task: Task, phase: Phase, source: Source): void {
  task._phase = phase;
  const extras = task._extras;
  // Read before `waitOn`: a request that one of its listeners sends needs no passing down here.
  const request = extras?._request;
  waitOn(
    task,
    source === task ? settledTask(true, new TypeError('A task cannot wait on itself')) : source,
  );
  if (request) passRequestDown(task);
  extras?._observer?._refresh(task);
}

/** The promise resolution procedure: follow a thenable, fulfil with anything else. */
export function adopt(task: Task, value: unknown): void {
  if (!isObject(value)) return finish(task, false, value);
  let source: Source | undefined;
  try {
    source = isNative(value) ? value : fromThenable(value, task._extras?._request);
    if (source) suspend(task, Phase.Following, source);
  } catch (error) {
    return finish(task, true, error);
  }
  if (!source) finish(task, false, value);
}

/**
 * What `value` means as something to wait on, if anything. A generator comes back as an Unstarted
 * task, for the caller to `start`. `waiter` is the task that is going to wait.
 */
export function toSource(value: unknown, signatures: boolean, waiter?: Task): Source | undefined {
  if (!isObject(value)) return;
  if (isTask(value) || isNative(value)) return value;
  const pending = waiter?._extras?._request ?? driver._current?._extras?._request;
  const source = fromConvertible(value) ?? fromThenable(value, pending);
  if (source) return source;
  if (Array.isArray(value)) return signatures ? driver._fromArray(value) : undefined;
  const callable = isBodyFunction(value);
  if (!callable && !isGenerator(value)) return;
  const task = new Task(Phase.Running, Flag.Body | Flag.Unstarted, callable ? value.name : '');
  task._work = callable ? value.call(task) : (value as Body);
  return task;
}

/** Enters the body of an Unstarted task. Does nothing to any other source. */
export function start(source: Source): void {
  if (source instanceof Task && source._flags & Flag.Unstarted) {
    source._flags &= ~Flag.Unstarted;
    drive(source, Entry.Next, undefined);
  }
}

export function startBody(task: Task, body: Body): void {
  task._flags |= Flag.Body;
  task._work = body;
  drive(task, Entry.Next, undefined);
}

/** Makes a function of any kind the task's own code. */
export function invoke(task: Task, fn: AnyFunction, self: unknown, args: unknown[]): void {
  let result: unknown;
  let isBody: boolean;
  task._phase = Phase.Running;
  try {
    result = callCode(task, fn, self, args);
    isBody = !isNative(result) && isGenerator(result);
  } catch (error) {
    return finish(task, true, error);
  }
  if (isBody) startBody(task, result as Body);
  else adopt(task, result);
}

export function resumeBody(task: Task, rejected: boolean, outcome: unknown): void {
  const request = takeRequest(task);
  if (!request && !rejected) return drive(task, Entry.Next, outcome);
  const failed = isFailure(rejected, outcome);
  const error = request && !failed ? request._error : outcome;
  addWaiter(task, error);
  if (!request?._halts) return drive(task, Entry.Throw, error);
  task._phase = Phase.Running;
  if (failed) record(task, true, outcome);
  drive(task, Entry.Return, undefined);
}

/** Runs a body up to its next yield, or its end. */
function drive(task: Task, entry: Entry, input: unknown): void {
  let depth = 0;
  try {
    // Goes round again only to enter a yielded generator, so that nesting those costs no stack.
    for (; ; entry = Entry.Next, input = undefined) {
      const body = task._body;
      let done: boolean | undefined;
      let value: unknown;
      running.push(task);
      depth++;
      task._phase = Phase.Running;
      try {
        ({ done, value } =
          entry === Entry.Next
            ? body.next(input)
            : entry === Entry.Throw
              ? body.throw(input)
              : body.return(input));
      } catch (error) {
        return finish(task, true, error);
      }
      if (done) return adopt(task, value);

      let source: Source;
      try {
        // The commonest wait of all skips the general way, which would add a third to its cost.
        if (!task._extras && isNative(value)) {
          task._phase = Phase.Suspended;
          return waitOnNative(task, value);
        }
        source = toSource(value, !(task._flags & Flag.PlainArrays)) ?? settledTask(false, value);
        suspend(task, Phase.Suspended, source);
      } catch (error) {
        return suspend(task, Phase.Suspended, settledTask(true, error));
      }
      if (!(source instanceof Task && source._flags & Flag.Unstarted)) return;
      source._flags &= ~Flag.Unstarted;
      task = source;
    }
  } finally {
    while (depth--) running.pop();
  }
}
