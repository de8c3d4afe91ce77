/** All that `coscope/debug` knows of the kernel: what happens to tasks, and what they are doing. */
import { capture } from '../../support/frames.js';
import type { CanceledError } from '../errors/canceled-error.js';
import { Mode } from '../features/group.js';
import { inspect } from '../features/inspect.js';
import { groupOf } from '../features/member.js';
import { countConsumers, isPendingTask, tasksBelow, walk } from '../kernel/edges.js';
import { Note, setMonitor } from '../kernel/monitor.js';
import { placeOf, titleOf } from '../kernel/origin.js';
import { step } from '../kernel/step.js';
import { Flag, Phase, Task, isSettled, isTask, whenSettled } from '../kernel/task.js';
import type { Request } from '../kernel/task.js';
import { setStep } from '../kernel/wait.js';
import type { CPromise } from '../surface/cpromise.js';
import type { TaskSnapshot } from '../types/task.js';
import { inside } from './consumers.js';

/** These are called in the middle of the kernel's work, so they may only look and take note. */
export interface KernelListener {
  /** A pending task is being constructed. It has its label, and nothing else yet. */
  created?(task: CPromise): void;
  /** The task is about to get a timeout, in place of any that it has. */
  timeoutSet?(task: CPromise, ms: number): void;
  deadlineSet?(task: CPromise, ms: number): void;
  /** Its timeout has fired, and `error` is about to be sent. */
  timedOut?(task: CPromise, error: CanceledError): void;
  /** A cancel or halt has entered the task, or waits at its shield. */
  requested?(task: CPromise, error: CanceledError): void;
  /** A cancel, or a call of `halt`, leaves `work` running because that has other consumers. */
  leftShared?(consumer: CPromise, work: CPromise): void;
  /** Its callback-style function has returned `result`, and has not called back yet. */
  awaitsCallback?(task: CPromise, result: unknown): void;
  /** An `all` or `allSettled` has read its input to the end. */
  inputEnded?(group: CPromise, input: unknown): void;
  /** Its promisified function is about to run with `object` as `this`. */
  calledAsMethod?(task: CPromise, object: unknown): void;
}

/** Is given each resumption of a task, and must call `resume` at once. */
export type AroundStep = (task: CPromise, resume: () => void) => void;

let listeners: readonly KernelListener[] = [];

function stopsAtSharing(consumer: Task, source: unknown): source is Task {
  const request = consumer._extras?._request;
  if (!request || !isPendingTask(source) || source._flags & Flag.Detached) return false;
  // The halts that groups and owners make by themselves are meant to spare shared work.
  const scope = request._error.scope;
  const isAskedFor = !request._halts || (isTask(scope) && !!scope._extras?._stopped);
  return isAskedFor && countConsumers(source) > 1;
}

function tell(listener: KernelListener, note: Note, task: Task, detail: unknown): void {
  switch (note) {
    case Note.Created:
      return listener.created?.(task);
    case Note.Timeout:
      return listener.timeoutSet?.(task, detail as number);
    case Note.Deadline:
      return listener.deadlineSet?.(task, detail as number);
    case Note.TimedOut:
      return listener.timedOut?.(task, detail as CanceledError);
    case Note.Requested:
      return listener.requested?.(task, (detail as Request)._error);
    case Note.Left:
      return stopsAtSharing(task, detail) ? listener.leftShared?.(task, detail) : undefined;
    case Note.AwaitsCallback:
      return task._phase === Phase.Open ? listener.awaitsCallback?.(task, detail) : undefined;
    case Note.CalledAsMethod:
      return listener.calledAsMethod?.(task, detail);
    case Note.InputEnded: {
      const mode = groupOf(task)._mode;
      if (mode === Mode.All || mode === Mode.AllSettled) listener.inputEnded?.(task, detail);
    }
  }
}

function tellAll(note: Note, task: Task, detail?: unknown): void {
  if (!isSettled(task)) for (const listener of listeners) tell(listener, note, task, detail);
}

/** Starts listening, in place of whoever did before. */
export function listenToKernel(given: readonly KernelListener[], around?: AroundStep): void {
  listeners = given;
  setMonitor(given.length ? tellAll : undefined);
  setStep(
    around ? (task, rejected, outcome) => around(task, () => step(task, rejected, outcome)) : step,
  );
}

export const stopListening = (): void => listenToKernel([]);

/** For a listener: the stack of what it is being told of. As text, so that it holds no object. */
export const stackOfEvent = (): string => String(capture<{ stack?: string }>({}, tellAll).stack);

/** As `onDone` for a pending task, but unseen by `hasListeners`, and ahead of every listener. */
export function whenDone(
  task: CPromise,
  listener: (outcome: unknown, isRejected: boolean) => void,
): void {
  whenSettled(inside(task), () => listener(inside(task)._outcome, task.isRejected));
}

export const isOwnTask = (value: unknown): value is CPromise => isTask(value);

export const titleOfTask = (task: CPromise): string => titleOf(inside(task));

/** Where its function was handed over, if the kernel noted that. */
export const originOfTask = (task: CPromise): string => placeOf(inside(task));

/** Whether someone has taken the reason of the rejected task. */
export const isHandled = (task: CPromise): boolean => !!(inside(task)._flags & Flag.Handled);

export const hasSignal = (task: CPromise): boolean => !!inside(task)._extras?._controller;

export type TaskKind = 'body' | 'await' | 'then' | 'catch' | 'finally' | 'done' | 'task';

/** A link is known for what it is until its handler runs. */
export function kindOfTask(given: CPromise): TaskKind {
  const task = inside(given);
  const { _flags: flags, _onValue: onValue, _onError: onError } = task;
  if (flags & Flag.Body) return 'body';
  if (flags & Flag.Finally) return 'finally';
  if (task._phase !== Phase.Linked) return 'task';
  if (flags & Flag.Outcome) return 'done';
  if (!onError) return 'then';
  // A native promise that follows a task hands over the engine's own resolving functions.
  const isNative = !onError.name && Function.prototype.toString.call(onError).includes('[native');
  return isNative ? 'await' : onValue && !(flags & Flag.Filtered) ? 'then' : 'catch';
}

/** Whether it is a link with a handler that is there for rejections. */
export const handlesErrors = (task: CPromise): boolean =>
  inside(task)._phase === Phase.Linked && kindOfTask(task) !== 'finally' && !!inside(task)._onError;

export type Activity =
  /** A deferred function before its turn, or a generator that has not been entered. */
  | 'unstarted'
  | 'running'
  /** It has been resolved with other work. */
  | 'following'
  /** Its own code has ended, and its children or deferred functions have not. */
  | 'closing'
  | 'waiting';

/** What a pending task is doing. */
export function activityOf(task: CPromise): Activity {
  const { _phase: phase, _flags: flags, _source: source } = inside(task);
  const isDeferred = phase === Phase.Linked && !source && !inside(task)._consumers;
  if (flags & Flag.Unstarted || isDeferred) return 'unstarted';
  if (phase === Phase.Running) return 'running';
  return phase === Phase.Following ? 'following' : phase === Phase.Closing ? 'closing' : 'waiting';
}

export const isAtomic = (task: CPromise): boolean => !!(inside(task)._flags & Flag.Atomic);

/** The one task that it waits on, if it is no group. */
export function sourceOf(task: CPromise): CPromise | undefined {
  const source = inside(task)._source;
  return source instanceof Task ? source : undefined;
}

export const waitsOnPromise = (task: CPromise): boolean =>
  inside(task)._phase === Phase.Gathering
    ? groupOf(inside(task))
        ._edges()
        .some((edge) => !isTask(edge._source))
    : !!inside(task)._source && !sourceOf(task);

/** The pending tasks that it waits on, then those that it owns. */
export const directlyBelow = (task: CPromise): CPromise[] => tasksBelow(inside(task));

/** The task and everything below it, deepest first. */
export const allBelow = (root: CPromise): CPromise[] => walk(inside(root), tasksBelow);

/** What `inspect` says of each task of `allBelow`. */
export function snapshotsBelow(root: CPromise): Map<CPromise, TaskSnapshot> {
  const order = allBelow(root);
  const ranks = new Map(order.map((task, index) => [task, index]));
  const snapshots = new Map([[root, inspect(inside(root))]]);
  for (const task of order.reverse()) {
    // A snapshot leaves out the wait that closes a circle, which is one on a task that ranks higher.
    directlyBelow(task)
      .filter((child) => ranks.get(child)! < ranks.get(task)!)
      .forEach((child, index) => snapshots.set(child, snapshots.get(task)!.children[index]));
  }
  return snapshots;
}
