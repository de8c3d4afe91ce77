/*
 * How a task waits. It calls `then` on a native promise when it begins to wait, and is woken by
 * resolving that promise. So it goes on in a microtask and in its own async context, whoever wakes
 * it. Calling it directly would be faster, and would leak one request's context into another.
 */
import { addEdge, removeEdge } from './edges.js';
import { joinPause } from './pause.js';
import { Flag, Phase, Task, isSettled, settledTask, weightOf } from './task.js';
import type { Foreign, Receiver, Source } from './task.js';

export const resolved = Promise.resolve();

// One executor for all, rather than a closure per wait.
let lastResolver: (() => void) | undefined;
const keepResolver = (resolve: (value?: undefined) => void): void => {
  lastResolver = resolve;
};

const resumerOf = (task: Task): (() => void) => (task._resume ??= resume.bind(task));

/** Begins a wait that `task._notify()` ends. */
export function arm(task: Task): void {
  void new Promise(keepResolver).then(resumerOf(task));
  task._wake = lastResolver;
  lastResolver = undefined;
}

/** Begins a wait that is over already. */
export function schedule(task: Task): void {
  task._wake = undefined;
  void resolved.then(resumerOf(task));
}

/** Puts off the task's next step until it is resumed. */
export function hold(task: Task): void {
  task._flags |= Flag.Due;
  arm(task);
}

function resume(this: Task): void {
  const source = this._source;
  // A group can be woken and then finish by another way before its turn comes.
  if (isSettled(this) || (source && !(source instanceof Task && isSettled(source)))) return;
  if (this._flags & Flag.Paused) return hold(this);
  if (!source) return this._step!(this, false, undefined);

  const extras = this._extras;
  if (!extras?._request) this._finished += weightOf(source);
  // Outside bodies, a cancel that went down comes back up as an ordinary outcome.
  else if (!(this._flags & Flag.Body || extras._request._halts)) extras._request = undefined;
  removeEdge(this);
  source._flags |= Flag.Handled;
  this._step!(this, source._phase === Phase.Rejected, source._outcome);
}

function receive(task: Task | undefined, rejected: boolean, outcome: unknown): void {
  if (!task) return;
  if (task._flags & Flag.Paused) {
    addEdge(task, settledTask(rejected, outcome));
    return hold(task);
  }
  task._source = undefined;
  task._finished++;
  task._step!(task, rejected, outcome);
}

function createReceiver(task: Task): Receiver {
  const receiver: Receiver = {
    _task: task,
    _onValue: (value) => receive(receiver._task, false, value),
    _onError: (error) => receive(receiver._task, true, error),
    _waits: 0,
    _lapStart: -1,
    _racing: false,
  };
  return receiver;
}

const LAP = 32;

/*
 * The promise itself wakes the task, so `arm` serves only a request that cuts the wait short, and
 * an earlier `arm` would do but for `AsyncLocalStorage.enterWith`. Arming costs as much as the rest
 * of a step, so a body that races through a lap of waits within a millisecond arms once per lap.
 */
function waitOnForeign(task: Task, promise: Foreign): void {
  const receiver = (task._receiver ??= createReceiver(task));
  task._source = promise;
  void promise.then(receiver._onValue, receiver._onError);
  if (++receiver._waits === LAP) {
    const now = performance.now();
    receiver._racing = now - receiver._lapStart < 1;
    receiver._lapStart = now;
    receiver._waits = 0;
  } else if (receiver._racing && task._wake) return;
  arm(task);
}

/** The caller has set the task's phase and `_step`. */
export function waitOn(task: Task, source: Source): void {
  if (source instanceof Task) {
    addEdge(task, source);
    if (isSettled(source)) schedule(task);
    else {
      arm(task);
      if ((task._flags | source._flags) & Flag.Paused) joinPause(task);
    }
  } else waitOnForeign(task, source);
}
