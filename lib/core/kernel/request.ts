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
  /** Above the task, so that its shield applies. */
  Outside,
  /** Inside its shield, as for its own timeout or the failure of its child. */
  Inside,
  /** At what the task waits on. The task has the request already or, as a group, is stopping its members. */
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

/** Makes one request of two. It keeps the error of higher priority; if equal, a halt's; else the earlier. */
function merge(earlier: Request | undefined, later: Request): Request {
  if (!earlier) return later;
  const lead = later._error.priority;
  const keep = later._halts ? earlier._error.priority > lead : earlier._error.priority >= lead;
  return keep ? { ...later, _error: earlier._error } : later;
}

/** Notes an error for `rethrowIfCanceled`. Only a few are kept, as a body may outlive any number of timeouts. */
export function noteStop(extras: Extras, error: Error): void {
  extras._stops = extras._stops ? [error, ...extras._stops.slice(0, 7)] : [error];
}

/** Whether the request goes on into the edge's source. If not, the edge is to be cut. */
function passes(edge: Edge, request: Request): boolean {
  const source = edge._source;
  if (!(source instanceof Task)) return false;
  // The source has settled, but the consumer has not seen that yet. The request then takes the place of
  // that outcome, unless it is a failure of the cleanup that an earlier request began.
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

/** Deals with the source of an edge that a request has just cut. */
function leave(source: Source, error: CanceledError): void {
  if (!(source instanceof Task)) guard(() => isFunction(source.cancel) && source.cancel(error));
  else if (!isSettled(source)) followConsumers(source);
  else if (hasFailed(source) && !source._consumers && !(source._flags & Flag.Handled)) {
    source._flags |= Flag.Handled;
    // Nobody will take this failure now. It is stray, unless it is what has caused the request.
    if (source._outcome !== error.cause) reportStray(source._outcome);
  } else handOver(source);
}

/** Sends a request to `root` and down from there. Returns whether `root` accepted it. */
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
    // If a link upstream has recovered from an earlier cancel, that one no longer counts.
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
      // An edge back to `root` means that tasks wait on each other in a circle, which only a cut can end.
      if (source === root || !passes(edge, request)) {
        left.push(source);
        task._flags |= (source instanceof Task ? source._flags : ~0) & Flag.LeftForeign;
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
    // This may be an earlier request's error, or none if a listener has ended the task meanwhile.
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
  // `isCanceled` stays as it was: code that ignores canceled tasks must not ignore this failure.
  task._flags &= ~Flag.Canceled | canceled;
}

/** Stops the task's work, and has it reject with `failure`. */
export function fail(task: Task, failure: unknown, from: From): void {
  record(task, true, failure);
  sendForFailure(task, createHalt(task, failure), from);
}
