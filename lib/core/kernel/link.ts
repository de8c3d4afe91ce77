/** Links: the tasks made by `then`, `catch`, `finally`, `done` and `canceled`. */
import { isFunction } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { isBodyFunction, isCompiledGenerator } from '../../support/compiled.js';
import type { Body } from '../../support/functions.js';
import { isCanceled } from '../errors/canceled-error.js';
import { adopt, invoke, running, startBody } from './driver.js';
import { finish, isFailure, record, takeRequest } from './settle.js';
import { Flag, Phase, Rank, Task } from './task.js';
import { waitOn } from './wait.js';

/** Makes a link. With Flag.Filtered, `onValue` is no handler, but the test that an error must pass. */
export function link(upstream: Task, onValue: unknown, onError: unknown, flags: number): Task {
  const task = new Task(Phase.Linked, flags);
  if (isFunction(onValue)) task._work = onValue;
  if (isFunction(onError)) task._fallback = onError;
  waitOn(task, upstream);
  return task;
}

/** Turns an open task that is parked into a link with no upstream, and wakes it to run `code`. */
export function runParked(task: Task, code: AnyFunction): void {
  task._phase = Phase.Linked;
  task._flags |= Flag.Outcome;
  task._work = code;
  task._notify();
}

export function runHandler(task: Task, rejected: boolean, outcome: unknown): void {
  const flags = task._flags;
  const request = takeRequest(task);
  const filter = flags & Flag.Filtered ? task._onValue : undefined;
  if (request && !isFailure(rejected, outcome)) {
    rejected = true;
    outcome = request._error;
  }
  let handler = rejected ? task._onError : filter ? undefined : task._onValue;
  task._phase = Phase.Running;
  task._finished = 0;
  task._work = undefined;
  task._fallback = flags & Flag.Finally ? [rejected, outcome] : undefined;
  if (rejected && isCanceled(outcome) && task._extras?._rank !== Rank.Failure)
    task._flags |= Flag.Canceled;
  if (request?._halts) {
    // The halt is recorded before the handler runs, so that the handler cannot recover from it.
    record(task, true, outcome);
    if (!(flags & Flag.Cleans)) handler = undefined;
  }

  let result: unknown;
  let isBody: boolean;
  try {
    if (!handler || (filter && !filter(outcome))) return finish(task, rejected, outcome);
    isBody = isBodyFunction(handler);
    if (isBody || flags & Flag.Outcome) {
      const args = flags & Flag.Outcome ? [outcome, rejected] : [outcome];
      if (handler.length > args.length) args.push(task);
      if (isBody) task._label ||= handler.name;
      return invoke(task, handler, task, args);
    }
    // Promises/A+ wants a plain handler called with no `this`.
    running.push(task);
    try {
      result = handler.length > 1 ? handler(outcome, task) : handler(outcome);
    } finally {
      running.pop();
    }
    isBody = isCompiledGenerator(result);
  } catch (error) {
    return finish(task, true, error);
  }
  if (isBody) startBody(task, result as Body);
  else adopt(task, result);
}
