/*
 * Cancel and halt. A request first marks everything that it reaches, running no user code, and only
 * then tells listeners, deepest first. So a listener that makes a request of its own, or settles
 * something, always meets a consistent tree.
 */
import { isFunction } from '../../support/check.js';
import { CanceledError, claim } from '../errors/canceled-error.js';
import { countConsumers, edgesFrom, handOver, removeEdge, walk } from './edges.js';
import { emitCancel } from './events.js';
import { Note, monitor } from './monitor.js';
import { followConsumers, pauseInUse, setPaused } from './pause.js';
import { abortSignal, canceledBy, finish, hasFailed, record } from './settle.js';
import { guard, reportStray } from './stray.js';
import { Flag, Phase, Task, extrasOf, isSettled } from './task.js';
import type { Edge, Extras, Request, Source } from './task.js';

/** Where a request starts, relative to the task that it is sent to. */
export const enum From {
  Outside,
  /** Within the task's own shield: its timeout, or a child's failure. */
  Inside,
  /** At its edges: the task itself has the request already, or is not meant. */
  Below,
}

export function createRequest(
  task: Task,
  reason: unknown,
  halts: boolean,
  forced?: boolean,
): Request {
  const error = CanceledError.from(reason);
  if (forced && error !== reason) error.forced = true;
  claim(error, task);
  return { _error: error, _halts: halts, _forced: forced || error.forced };
}

/** The higher priority wins; among equals a halt does, and then the earlier one. */
function merge(earlier: Request | undefined, later: Request): Request {
  if (!earlier) return later;
  const lead = later._error.priority;
  const keep = later._halts ? earlier._error.priority > lead : earlier._error.priority >= lead;
  return keep ? { ...later, _error: earlier._error } : later;
}

/** For `rethrowIfCanceled`. Only a few are kept, as a body may outlive any number of timeouts. */
export function noteStop(extras: Extras, error: Error): void {
  extras._stops = extras._stops ? [error, ...extras._stops.slice(0, 7)] : [error];
}

/** Whether the request goes on into the edge's source. If not, the edge is to be cut. */
function passes(edge: Edge, request: Request): boolean {
  const source = edge._source;
  if (!(source instanceof Task)) return false;
  // A tie goes to the request, unless an earlier one made the source fail in its cleanup.
  if (isSettled(source)) return !!(edge._flags & Flag.Entered) && hasFailed(source);
  return !(source._flags & Flag.Detached) && (request._forced || countConsumers(source) < 2);
}

function cut(edge: Edge): void {
  const consumer = edge._consumer;
  if (edge !== consumer) consumer._group._remove(edge);
  else if (consumer._receiver) consumer._receiver = consumer._receiver._task = undefined;
  removeEdge(edge);
  consumer._notify();
}

/** Sees to work that a consumer has just stopped waiting for. */
function leave(source: Source, error: CanceledError): void {
  if (!(source instanceof Task)) guard(() => isFunction(source.cancel) && source.cancel(error));
  else if (!isSettled(source)) followConsumers(source);
  else if (hasFailed(source) && !source._consumers && !(source._flags & Flag.Handled)) {
    source._flags |= Flag.Handled;
    // A failure that lost a tie; but not the very one that this request is about.
    if (source._outcome !== error.cause) reportStray(source._outcome);
  } else handOver(source);
}

/** Returns whether `root` accepted the request. */
export function send(root: Task, request: Request, from: From): boolean {
  if (isSettled(root) || (from === From.Outside && root._flags & Flag.Detached)) return false;
  const error = request._error;
  const left: Source[] = [];
  let accepted = false;

  const enters = (task: Task, shielded: boolean): boolean => {
    const extras = extrasOf(task);
    shielded ||= task._phase === Phase.Closing;
    if (extras._haltError || (shielded && extras._held?._halts)) return false;
    accepted = true;
    task._flags |= Flag.Canceled;
    monitor?.(Note.Requested, task, request);
    if (shielded) {
      extras._held = merge(extras._held, request);
      return false;
    }
    // In a chain, an earlier cancel that a handler recovered from is over.
    const source = task._source;
    const recovered =
      source instanceof Task && source._phase === Phase.Fulfilled && !(task._flags & Flag.Body);
    extras._request = merge(recovered ? undefined : extras._request, request);
    noteStop(extras, extras._request._error);
    if (request._halts) extras._haltError = extras._request._error;
    if (task._phase === Phase.Gathering) task._notify();
    return true;
  };

  const reached = walk(root, (task) => {
    const start = task === root ? from : From.Outside;
    const shielded = start === From.Outside && !!(task._flags & Flag.Atomic);
    if (start !== From.Below && !enters(task, shielded)) return;
    const below: Task[] = [];
    for (const edge of edgesFrom(task)) {
      const source = edge._source!;
      // An edge back to the start closes a deadlock, which only a cut can end.
      if (source === root || !passes(edge, request)) {
        left.push(source);
        if (!(source instanceof Task)) task._flags |= Flag.LeftForeign;
        monitor?.(Note.Left, task, source);
        cut(edge);
      } else if (!isSettled(source as Task)) {
        edge._flags |= Flag.Entered;
        below.push(source as Task);
      }
    }
    return below;
  });
  if (from === From.Below) reached.pop();

  if (pauseInUse) setPaused(root, false, undefined, true);
  for (const source of left) leave(source, error);
  for (const task of reached) {
    const extras = task._extras!;
    // The winner of the merge; gone if an earlier listener's own request has ended this task.
    const winner = extras._request?._error;
    if (!winner || task._phase === Phase.Linked) continue;
    abortSignal(task, winner);
    emitCancel(task, winner);
    if (task._phase === Phase.Open) finish(task, true, winner);
  }
  return accepted;
}

/** Passes a request that arrived while the task's code was running on to what it now waits on. */
export function passRequestDown(task: Task): void {
  const request = task._extras?._request;
  if (request) send(task, request, From.Below);
}

/** A halt that the runtime makes by itself, because of `cause` if that is given. */
export const createHalt = (task: Task, cause?: unknown): Request =>
  createRequest(task, canceledBy(task, cause), true);

/** Sends `request` because of a failure that the task has recorded. */
export function sendForFailure(task: Task, request: Request, from: From): void {
  const canceled = task._flags & Flag.Canceled;
  send(task, request, from);
  // The task has failed, and code that skips canceled tasks must not miss that.
  task._flags &= ~Flag.Canceled | canceled;
}

/** Stops the task's work, and has it reject with `failure`. */
export function fail(task: Task, failure: unknown, from: From): void {
  record(task, true, failure);
  sendForFailure(task, createHalt(task, failure), from);
}
