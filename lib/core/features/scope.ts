/** What a task owns: children, deferred functions and acquired resources. */
import { check, isFunction, isObject, refuse } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { RUNNABLE, noop } from '../../support/functions.js';
import { addWaiter } from '../kernel/async-stack.js';
import { invoke, toSource } from '../kernel/driver.js';
import { addEdge, childrenOf, withdrawReport } from '../kernel/edges.js';
import { link } from '../kernel/link.js';
import { labelOf } from '../kernel/origin.js';
import { pause } from '../kernel/pause.js';
import { From, createHalt, fail, send } from '../kernel/request.js';
import { hasFailed, outcomeSoFar } from '../kernel/settle.js';
import {
  Flag,
  Phase,
  Rank,
  Task,
  extrasOf,
  isSettled,
  settledTask,
  whenSettled,
} from '../kernel/task.js';
import type { Extras } from '../kernel/task.js';
import { park } from '../kernel/wait.js';
import { callAsTask, toTask } from './coerce.js';

/** The extras of a task that from now on has something to clean up. */
function scopeOf(task: Task): Extras {
  const extras = extrasOf(task);
  extras._cleanUp = cleanUp;
  return extras;
}

/** Begins the next wait of a Closing task: for its children, then for each deferred function. */
function cleanUp(owner: Task): boolean {
  const { _children: children, _deferred: deferred } = owner._extras!;
  for (const child of childrenOf(owner)) {
    if (child._flags & Flag.Detached) {
      child._flags &= ~Flag.Owned;
      children!.delete(child);
    }
  }
  if (children?.size) {
    const request = createHalt(owner, owner._extras!._haltError?.cause);
    park(owner);
    for (const child of childrenOf(owner)) send(child, request, From.Outside);
    return true;
  }
  const next = deferred?.pop();
  if (next) {
    addEdge(owner, next);
    park(owner);
    next._notify();
  }
  return !!next;
}

/** Has an owner that is waiting for its children look at them again. */
function recheckChildren(owner: Task): void {
  if (owner._phase === Phase.Closing && !owner._source) owner._notify();
}

function own(owner: Task, child: Task): void {
  if (isSettled(owner)) return void send(child, createHalt(owner), From.Outside);
  const children = (scopeOf(owner)._children ??= new Set());
  const onSettled = (): void => {
    if (!children.delete(child)) return;
    owner._flags |= child._flags & Flag.LeftForeign;
    if (hasFailed(child)) {
      child._flags |= Flag.Handled;
      owner._flags |= child._flags & Flag.Unclean;
      addWaiter(owner, child._outcome);
      fail(owner, child._outcome, From.Inside);
    }
    if (!children.size) recheckChildren(owner);
  };
  children.add(child);
  child._flags |= Flag.Owned;
  if (isSettled(child)) {
    withdrawReport(child);
    return onSettled();
  }
  whenSettled(child, onSettled);
  child._extras!._owner = owner;
  if (owner._flags & Flag.Paused) pause(child);
  recheckChildren(owner);
}

export function spawn(owner: Task, work: unknown, args: unknown[]): Task {
  if (!isFunction(work)) {
    const child = toTask(
      toSource(work, false) ?? refuse('spawn: work', work, 'a function or a task'),
    );
    if (child === owner || (child._flags & Flag.Owned && !isSettled(child))) {
      refuse('spawn: work', work, 'another task that has no owner yet');
    }
    own(owner, child);
    return child;
  }
  check('spawn: work', work, RUNNABLE);
  if (isSettled(owner)) return settledTask(true, createHalt(owner)._error);
  // Owned before it runs, so that even a failure in its first step reaches the owner.
  const child = new Task(Phase.Running, 0, labelOf(work, owner.spawn));
  own(owner, child);
  invoke(child, work, child, args);
  return child;
}

export function defer(owner: Task, cleanup: AnyFunction): void {
  check('defer: cleanup', cleanup, RUNNABLE);
  // A link with no upstream. It begins to wait here, and so will run in this async context.
  const task = new Task(Phase.Linked, Flag.Outcome, labelOf(cleanup, owner.defer, 'deferred'));
  task._work = () => cleanup.call(task);
  park(task);
  if (isSettled(owner)) task._notify();
  else (scopeOf(owner)._deferred ??= []).push(task);
}

export function deferIfRejected(owner: Task, cleanup: AnyFunction): void {
  check('deferIfRejected: cleanup', cleanup, RUNNABLE);
  defer(owner, function ifRejected() {
    const extras = owner._extras;
    if (extras?._verdict && extras._rank < Rank.Failure) return;
    const [rejects, error] = isSettled(owner)
      ? [owner._phase === Phase.Rejected, owner._outcome]
      : outcomeSoFar(owner);
    return rejects && cleanup.call(this, error);
  });
}

function disposerOf(resource: unknown): AnyFunction | undefined {
  if (resource == null) return;
  const dispose = isObject(resource) && (resource[Symbol.asyncDispose] ?? resource[Symbol.dispose]);
  return isFunction(dispose)
    ? dispose.bind(resource)
    : refuse('acquire: a resource with no release function', resource, 'disposable');
}

export function acquire(owner: Task, work: unknown, release: AnyFunction | undefined): Task {
  if (release !== undefined) check('acquire: release', release, RUNNABLE);
  let isKept = false;
  const keepIn = (holder: Task) => (resource: unknown) => {
    isKept = true;
    const cleanup = release
      ? function (this: unknown) {
          return release.call(this, resource);
        }
      : disposerOf(resource);
    if (cleanup) defer(holder, cleanup);
    return resource;
  };
  const source = isFunction(work)
    ? callAsTask(check('acquire: work', work, RUNNABLE), [], labelOf(work, owner.acquire))
    : toTask(work);
  const task = link(source, keepIn(owner), undefined, Flag.Atomic);
  task._label = 'acquire';
  // The task's own time limit ends only the wait for a foreign promise. Nobody will use a resource
  // that comes later, so it is deferred on the settled task, which releases it at once.
  const promise = source !== work && source._phase === Phase.Following && source._source;
  if (promise && !(promise instanceof Task)) {
    whenSettled(task, () => void (isKept || promise.then(keepIn(task), noop)));
  }
  return task;
}
