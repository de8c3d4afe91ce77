/** How a task begins to wait, and what it does when the wait is over. */
import { addEdge, handOver, removeEdge } from './edges.js';
import { joinPause } from './pause.js';
import { Flag, Phase, Task, isSettled, settledTask, weightOf } from './task.js';
import type { Foreign, Gathering, Receiver, Source } from './task.js';
import { chooseWakeup } from './wakeup.js';

const createWakeup = /* @__PURE__ */ chooseWakeup(resume);

export type Step = (task: Task, rejected: boolean, outcome: unknown) => void;

let step: Step;

/** Every step may begin another wait, so `step.ts` is handed in from above rather than imported. */
export function setStep(given: Step): void {
  step = given;
}

/** Begins a wait that `task._notify()` ends. */
export function park(task: Task): void {
  task._wakeup = createWakeup(task);
}

/** Puts off the task's next step until it is resumed. */
export function hold(task: Task): void {
  task._flags |= Flag.Due;
  park(task);
}

/** Runs when the task has been woken: takes the outcome that it waited for, and goes on with that. */
function resume(task: Task): void {
  const source = task._source as Task | undefined;
  // A group that has been woken may settle before this runs, through a native promise's callback.
  if (isSettled(task) || (source && !isSettled(source))) return;
  if (task._flags & Flag.Paused) return hold(task);
  if (!source) return step(task, false, undefined);

  const extras = task._extras;
  const request = extras?._request;
  if (!request) task._finished += weightOf(source);
  else if (!request._halts) {
    if (source._phase === Phase.Rejected && source._outcome !== request._error) {
      extras._missed = [request, source._outcome];
    }
    // A task that is no body has passed its cancel down, and now takes whatever came of that.
    if (!(task._flags & Flag.Body)) extras._request = undefined;
  }
  removeEdge(task);
  handOver(source, extras?._request ? undefined : task);
  source._flags |= Flag.Handled;
  task._flags |= source._flags & Flag.Inherited;
  step(task, source._phase === Phase.Rejected, source._outcome);
}

/** A native promise calls back in the context of its `then`, so the task goes on at once. */
function receive(task: Task | undefined, rejected: boolean, outcome: unknown): void {
  if (!task) return;
  if (task._flags & Flag.Paused) {
    addEdge(task, settledTask(rejected, outcome));
    return hold(task);
  }
  task._source = task._wakeup = undefined;
  task._finished++;
  step(task, rejected, outcome);
}

class NativeReceiver implements Receiver {
  declare _task: Task | undefined;
  declare readonly _onValue: (value: unknown) => void;
  declare readonly _onError: (error: unknown) => void;

  constructor(task: Task) {
    this._task = task;
    // Bound functions are smaller than closures, and need no context.
    this._onValue = receiveValue.bind(this);
    this._onError = receiveError.bind(this);
  }
}

function receiveValue(this: Receiver, value: unknown): void {
  receive(this._task, false, value);
}

function receiveError(this: Receiver, error: unknown): void {
  receive(this._task, true, error);
}

export function waitOnNative(task: Task, promise: Foreign): void {
  const receiver = (task._receiver ??= new NativeReceiver(task));
  void promise.then(receiver._onValue, receiver._onError);
  task._source = promise;
  // The promise itself needs no wakeup. This one is for a cancel or halt that cuts the wait short.
  park(task);
}

/** Has `task` wait for the members of `group`, and starts the first of them. */
export function gather(task: Task, group: Gathering): void {
  task._phase = Phase.Gathering;
  task._work = group;
  group._advance();
}

/** Begins to wait on a task or a native promise. The caller has set the task's phase. */
export function waitOn(task: Task, source: Source): void {
  if (!(source instanceof Task)) return waitOnNative(task, source);
  addEdge(task, source);
  park(task);
  if (isSettled(source)) task._notify();
  else if ((task._flags | source._flags) & Flag.Paused) joinPause(task);
}
