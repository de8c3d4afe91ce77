/*
 * How a task waits. It calls `then` on a native promise when it begins to wait, and is woken by
 * resolving that promise. So it goes on in a microtask and in its own async context, whoever wakes
 * it. Calling it directly would be faster, and would leak one request's context into another.
 *
 * Making that promise (`arm`) is the dearest part of a wait, so links and waits on native promises
 * first try a promise that exists anyway. Being woken too early is harmless: the task is then in
 * its own context, and arms.
 */
import { addEdge, handOver, removeEdge, upstreamOf } from './edges.js';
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
export function arm(task: Task): Promise<void> {
  const turn = new Promise(keepResolver).then(resumerOf(task));
  task._wake = lastResolver;
  lastResolver = undefined;
  return turn;
}

/** Begins a wait that ends when `gate` is resolved: by default, one that is over already. */
export function schedule(task: Task, gate = resolved): Promise<void> {
  task._wake = undefined;
  return gate.then(resumerOf(task));
}

/** Puts off the task's next step until it is resumed. */
export function hold(task: Task): void {
  task._flags |= Flag.Due;
  arm(task);
}

function resume(this: Task): void {
  const source = this._source;
  // A group can be woken and then finish by another way before its turn comes.
  if (isSettled(this)) return;
  if (source && !(source instanceof Task && isSettled(source))) {
    if (!this._wake) arm(this);
  } else if (this._flags & Flag.Paused) hold(this);
  else if (!source) this._step!(this, false, undefined);
  else {
    const extras = this._extras;
    if (!extras?._request) this._finished += weightOf(source);
    // Outside bodies, a cancel that went down comes back up as an ordinary outcome.
    else if (!(this._flags & Flag.Body || extras._request._halts)) extras._request = undefined;
    removeEdge(this);
    handOver(source, extras?._request ? undefined : this);
    source._flags |= Flag.Handled;
    this._flags |= source._flags & Flag.Unclean;
    this._step!(this, source._phase === Phase.Rejected, source._outcome);
  }
  const follower = this._follower;
  this._turn = this._follower = undefined;
  if (follower) lastDue = lastDue._next = { _task: follower, _next: undefined };
}

/*
 * Followers share one reaction, as a bound function per link doubles the collector's work on a long
 * chain. Each turn queues its follower here just before its end queues that reaction, so the two
 * queues keep in step.
 */
interface Due {
  _task: Task | undefined;
  _next: Due | undefined;
}
let served: Due = { _task: undefined, _next: undefined };
let lastDue = served;

function resumeFollower(): void {
  const due = served._next!;
  const follower = due._task!;
  served._next = due._task = undefined;
  served = due;
  resume.call(follower);
}

const PROBE = Symbol();
const probe = Promise.resolve(PROBE);
const LAP = 32;

/*
 * A native promise wakes its waiter by itself, so arming serves only a request that cuts the wait
 * short. A probe, queued behind the promise's own callback, arms if the promise was not ready.
 *
 * An earlier `arm` would do as well, but for `AsyncLocalStorage.enterWith`. A body that races
 * through a lap of waits in about a millisecond settles for that, and arms once per lap.
 */
class NativeWait implements Receiver {
  declare _task: Task | undefined;
  /** The task, while its current wait counts on a probe. */
  declare _probed: Task | undefined;
  declare _probes: number;
  declare _waits: number;
  /** When the lap began; negated while the body is racing. */
  declare _lapStart: number;
  declare readonly _onValue: (value: unknown) => void;
  declare readonly _onError: (error: unknown) => void;

  constructor(task: Task) {
    this._task = this._probed = task;
    this._probes = this._waits = this._lapStart = 0;
    this._onValue = this._receiveValue.bind(this);
    this._onError = this._receiveError.bind(this);
  }

  _begin(task: Task, promise: Foreign): void {
    task._source = promise;
    promise.then(this._onValue, this._onError);
    if (++this._waits % LAP === 0) {
      const now = 2 + (performance.now() & 0xfffffff);
      this._lapStart = now - Math.abs(this._lapStart) < 2 ? -now : now;
      arm(task);
    } else if (this._lapStart >= 0 || !task._wake) {
      task._wake = undefined;
      this._probed = task;
      this._probes++;
      probe.then(this._onValue);
    }
  }

  _receiveValue(value: unknown): void {
    if (value !== PROBE) return this._receive(false, value);
    const task = this._probed;
    if (--this._probes || !task) return;
    this._probed = undefined;
    resume.call(task);
  }

  _receiveError(error: unknown): void {
    this._receive(true, error);
  }

  _receive(rejected: boolean, outcome: unknown): void {
    const task = this._task;
    if (!task) return;
    this._probed = undefined;
    if (task._flags & Flag.Paused) {
      addEdge(task, settledTask(rejected, outcome));
      return hold(task);
    }
    task._source = undefined;
    task._finished++;
    task._step!(task, rejected, outcome);
  }
}

export function waitOnNative(task: Task, promise: Foreign): void {
  ((task._receiver ??= new NativeWait(task)) as NativeWait)._begin(task, promise);
}

/** The caller has set the task's phase and `_step`. */
export function waitOn(task: Task, source: Source): void {
  if (!(source instanceof Task)) return waitOnNative(task, source);
  const linked = task._phase === Phase.Linked;
  // A link's turn usually settles it, so the end of that turn is the moment for the next link.
  const gate = linked ? source._turn : undefined;
  addEdge(task, source);
  if (gate && !source._follower) {
    source._follower = task;
    task._turn = gate.then(resumeFollower);
  } else {
    const turn = gate || isSettled(source) ? schedule(task, gate) : arm(task);
    if (linked) task._turn = turn;
  }
  if ((task._flags | source._flags) & Flag.Paused) joinPause(task);
}

/** Brings forward the turns that a link is queued behind, so that it need not wait for them. */
export function hurry(link: Task): void {
  for (let task = upstreamOf(link); task?._turn; task = upstreamOf(task)) {
    if (task._flags & Flag.Hurried) return;
    task._flags |= Flag.Hurried;
    task._notify();
  }
}
