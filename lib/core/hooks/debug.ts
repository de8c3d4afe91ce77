/** Tells `coscope/debug` what happens to tasks. */
import { capture } from '../../support/frames.js';
import type { CanceledError } from '../errors/canceled-error.js';
import { Mode } from '../features/group.js';
import { groupOf } from '../features/member.js';
import { countConsumers, isPendingTask } from '../kernel/edges.js';
import { Note, setMonitor } from '../kernel/monitor.js';
import { step } from '../kernel/step.js';
import { Flag, Phase, isSettled, isTask, whenSettled } from '../kernel/task.js';
import type { Request, Task } from '../kernel/task.js';
import { setStep } from '../kernel/wait.js';
import type { CPromise } from '../surface/cpromise.js';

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

/** Starts listening, in place of whoever did before. With no listeners, it stops. */
export function listenToKernel(given: readonly KernelListener[], around?: AroundStep): void {
  listeners = given;
  setMonitor(given.length ? tellAll : undefined);
  setStep(
    around ? (task, rejected, outcome) => around(task, () => step(task, rejected, outcome)) : step,
  );
}

/** For a listener: the stack of what it is being told of. As text, so that it holds no object. */
export const stackOfEvent = (): string => String(capture<{ stack?: string }>({}, tellAll).stack);

/** As `onDone` for a pending task, but unseen by `hasListeners`, and ahead of every listener. */
export function whenDone(
  task: CPromise,
  listener: (outcome: unknown, isRejected: boolean) => void,
): void {
  whenSettled(task as Task, () => listener((task as Task)._outcome, task.isRejected));
}
