import type { AnyFunction } from '../../support/check.js';
import type { Body } from '../../support/functions.js';
import type { CanceledError } from '../errors/canceled-error.js';
import type { CPromise } from '../surface/cpromise.js';
import { Note, monitor } from './monitor.js';
import { wake } from './wakeup.js';
import type { Wakeup } from './wakeup.js';

/*
 * The kernel's words:
 * - A request is a cancel or halt on its way down. A shield (an atomic or detached task) keeps it out.
 * - A link is a chained task, and its upstream is the task on which `then` was called.
 * - An edge is one wait of a consumer on its source. To cut it ends the wait, and leaves the source.
 *
 * The state machine follows. "Ends" means that the task's own code has an outcome: it goes to Closing, and
 * straight through if it is not paused and has nothing to clean up.
 *
 * phase      | its wait is over            | its code          | a request arrives
 * -----------+-----------------------------+-------------------+-----------------------------------
 * Open       |                             | resolves with a   | ends with the error, at once
 *            |                             | thenable:         |
 *            |                             | Following;        |
 *            |                             | else ends         |
 * Linked     | Running; ends if it has no  |                   | passes it upstream; takes the
 *            | handler for that outcome    |                   | error itself only if the edge is cut
 * Running    |                             | yields: Suspended;| keeps it for what the code next
 *            |                             | returns a         | yields or returns
 *            |                             | thenable:         |
 *            |                             | Following;        |
 *            |                             | else ends         |
 * Suspended  | Running                     |                   | passes it down; then Running, by
 *            |                             |                   | throw (cancel) or return (halt)
 * Following  | ends                        |                   | passes it down; ends with the error
 *            |                             |                   | if the edge is cut or it is a body
 * Gathering  | ends with its last member   |                   | passes it to every member; ends
 *            |                             |                   | with the error once they stop
 * Closing    | the next child or deferred  |                   | holds it: it replaces a value
 *            | function; then Fulfilled or |                   |
 *            | Rejected                    |                   |
 * Fulfilled  |                             |                   | refuses it
 * Rejected   |                             |                   | refuses it
 *
 * In every pending phase, an atomic task holds a request as Closing does, a detached or halting one
 * refuses it, and a paused one puts off "its wait is over" and the way out of Closing.
 */
export const enum Phase {
  Open,
  Linked,
  Running,
  Suspended,
  Following,
  Gathering,
  Closing,
  Fulfilled,
  Rejected,
}

export const enum Flag {
  Detached = 1,
  Atomic = 2,
  /** A cancel or halt has reached it. This stays set even if its code recovers. */
  Canceled = 1 << 2,
  Paused = 1 << 3,
  /** Paused by a call on itself or through its owner, so a new consumer does not resume it. */
  Pinned = 1 << 4,
  /** Its wait ended while it was paused. */
  Due = 1 << 5,
  /** A consumer or owner has taken its failure, which thus needs no report. */
  Handled = 1 << 6,
  /** It is the child of another task. */
  Owned = 1 << 7,
  /** Resolved by hand: a second `resolve` or `reject` is ignored, as on a native promise. */
  Resolved = 1 << 8,

  // What the task is.
  Body = 1 << 9,
  /** A body that the driver has yet to enter. */
  Unstarted = 1 << 10,
  /** A body that gets a yielded array back as it is, where others wait for the items. */
  PlainArrays = 1 << 11,
  /** A delay whose `_timer` has yet to fire. */
  Delay = 1 << 12,
  /** A link, such as `catch(Class, handler)`, whose `_onValue` is a test of which errors to handle. */
  Filtered = 1 << 13,
  /** A link whose handler runs even in a halt. */
  Cleans = 1 << 14,
  /** A link whose handler gets `(value, isRejected)`. */
  Outcome = 1 << 15,
  /** A link that keeps its upstream's outcome. */
  Finally = 1 << 16,
  /** A body or link of the package's own, which passes on a value without any user code seeing it. */
  Relays = 1 << 17,

  // On an edge; cleared when it is removed.
  /** A request has gone into the source, so a failure from there is a failure of cleanup. */
  Entered = 1 << 18,
  /** Counted in the source's `_pausedEdges`. */
  Pauses = 1 << 19,

  /** Cleanup failed here or in what this task waited on, so a group must not drop its failure. */
  Unclean = 1 << 20,
  /** It, or a task below it, has stopped waiting for a foreign promise, whose work may still run. */
  LeftForeign = 1 << 21,
  /** What a task takes over from each task that it has waited on or owned. */
  Inherited = Unclean | LeftForeign,
  /** Its signal has aborted since it failed, so any later signal is one that its cleanup uses. */
  AbortedForFailure = 1 << 22,
}

/** How outcomes compete while a task closes: the first one of the highest rank wins. */
export const enum Rank {
  None,
  Value,
  Cancellation,
  Failure,
}

/** A native promise that stands for a foreign thenable. */
export type Foreign = Promise<unknown> & { cancel?: unknown };

export type Source = Task | Foreign;

/** One wait. A task is the edge to its own single source; a group has an edge per member. */
export interface Edge {
  readonly _consumer: Task;
  _source: Source | undefined;
  _flags: number;
  /** How many waits it stands for, if that may be more than one. */
  readonly _width?: number;
  /** The source has settled. */
  _notify(): void;
}

/** What the kernel needs of a group: `all`, `allSettled`, `race` or `any`. */
export interface Gathering {
  _edges(): Edge[];
  _remove(edge: Edge): void;
  /** Takes the group as far as it can go. Runs in the group's own async context only. */
  _advance(): void;
}

/** A cancel or a halt on its way. */
export interface Request {
  readonly _error: CanceledError;
  readonly _halts: boolean;
  readonly _forced: boolean;
}

export interface Listener {
  readonly _callback: AnyFunction;
  readonly _once?: boolean;
  /** For 'cancel' listeners: the errors they were told of. */
  _heard?: WeakSet<object>;
}

/** A countdown that a pause can stop. */
export interface Clock {
  readonly _total: number;
  _start(): void;
  _stop(): void;
  /** In ms; Infinity once it has fired. */
  _timeLeft(): number;
}

/** Present once a task's progress is observed. */
export interface Observer {
  /** An edge of this task was added or removed; with no edge, something else has moved. */
  _refresh(edge?: Edge): void;
  _settled(): void;
}

/** Follows a task's consumers, for the hooks. */
export interface Watcher {
  /** Set on the marks of a `DeadlockWatch`: that watch. */
  readonly _watch?: object;
  _joined?(consumer: Task): void;
  /** A consumer has left the settled task: `taker` with its outcome, any other one without. */
  _left?(taker: Task | undefined): void;
}

/** The callbacks through which native promises reach a task. One pair serves all its waits. */
export interface Receiver {
  /** Cleared to abandon the promise, which then neither wakes the task nor keeps it alive. */
  _task: Task | undefined;
  _onValue(value: unknown): void;
  _onError(error: unknown): void;
}

/** A name, and the stack of the call that handed a body to us. */
export interface Origin {
  readonly _name: string;
  stack?: string;
  /** Read from the stack on first need. */
  _place?: string;
}

export type Label = string | Origin;

export type Outcome = [rejected: boolean, outcome: unknown];

/** What most tasks never need, allocated on first use. */
export class Extras {
  /** A request that has entered the task, and that the task's code has not seen yet. */
  _request: Request | undefined;
  /** A request that the task's shield holds back. It replaces the value when the task settles. */
  _held: Request | undefined;
  /** The error of the halt that has entered the task. No later request gets in. */
  _haltError: CanceledError | undefined;
  /** The errors of the last few cancels, halts and time limits that have reached the task. */
  _stops: unknown[] | undefined;
  /** A request, and the error from below that the task's code got in its place. */
  _missed: [request: Request, error: unknown] | undefined;
  /** The last error with which the signal was aborted. */
  _announced: CanceledError | undefined;
  /** Rank of the task's `_outcome` while it is pending. */
  _rank: Rank = Rank.None;
  /** By event. Each list is replaced, never changed, so that an emit in progress is not disturbed. */
  _listeners: Map<unknown, Listener[]> | undefined;
  _controller: AbortController | undefined;
  _timeout: Clock | undefined;
  /** Runs to the deadline, and then through its grace period. */
  _deadline: Clock | undefined;
  /** Functions to call when the task settles, ahead of its listeners. */
  _undo: (() => void)[] | undefined;
  /** While pending: the task whose time limits count for this one, although it is no consumer. */
  _owner: Task | undefined;
  /** Pending children only. */
  _children: Set<Task> | undefined;
  _deferred: Task[] | undefined;
  /** Begins to wait for the next piece of cleanup; false when there is none left. */
  _cleanUp: ((task: Task) => boolean) | undefined;
  /** Set by `task.resolve(value)` on a working task. Once that work has stopped, it applies the value. */
  _verdict: (() => void) | undefined;
  /** What `halt` returned. */
  _stopped: Promise<void> | undefined;
  /** How many of its consumers are paused. */
  _pausedEdges = 0;
  _observer: Observer | undefined;
  _watchers: Watcher[] | undefined;
  _weight = 1;
  _innerWeight: number | undefined;
  /** How much of its own work is done, from 0 to 1. That of its upstream links is not counted. */
  _progress = 0;
}

// The surface puts the public methods on the prototype. `never` lets a task pass for any CPromise.
// eslint-disable-next-line @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unsafe-declaration-merging
export interface Task extends CPromise<never> {}

/**
 * One flat object of one shape for every kind of task. Its state is in `#private` fields, so from
 * outside it is as empty as a promise: loggers, JSON and a deep freeze find nothing in it. The
 * kernel reaches them through the `_accessors`, which V8 inlines.
 */
// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging
export class Task implements Edge {
  #phase: Phase;
  #flags: number;
  #label: Label;
  /** The value or reason once settled; before that, the best candidate so far (see Rank). */
  #outcome: unknown;
  /** What it waits on. If that is a task, this task is among its `_consumers`. */
  #source: Source | undefined;
  /** The edges that lead to it, oldest first. Each stays until its consumer has taken the outcome. */
  #consumers: Edge | Set<Edge> | undefined;
  /** Set from the start of a wait until something ends it. */
  #wakeup: Wakeup | undefined;
  #receiver: Receiver | undefined;
  /** Total weight of the yields or members that have finished. */
  #finished: number = 0;
  #extras: Extras | undefined;
  // Two slots that the kinds of task share, to keep a task small. Read them through the getters
  // at the end, which say when each meaning holds.
  #work: Body | AnyFunction | Clock | Gathering | Promise<unknown> | undefined;
  #fallback: AnyFunction | Outcome | undefined;

  constructor(phase: Phase, flags = 0, label: Label = '') {
    this.#phase = phase;
    this.#flags = flags;
    this.#label = label;
    monitor?.(Note.Created, this);
  }

  /** `instanceof` alone would take a proxy or a copy for a task, and `in` alone is slow. */
  static _is(this: void, value: unknown): value is Task {
    return value instanceof Task && #phase in value;
  }

  get _phase(): Phase {
    return this.#phase;
  }
  set _phase(value) {
    this.#phase = value;
  }
  get _flags(): number {
    return this.#flags;
  }
  set _flags(value) {
    this.#flags = value;
  }
  get _label(): Label {
    return this.#label;
  }
  set _label(value) {
    this.#label = value;
  }
  get _outcome(): unknown {
    return this.#outcome;
  }
  set _outcome(value) {
    this.#outcome = value;
  }
  get _source(): Source | undefined {
    return this.#source;
  }
  set _source(value) {
    this.#source = value;
  }
  get _consumers(): Edge | Set<Edge> | undefined {
    return this.#consumers;
  }
  set _consumers(value) {
    this.#consumers = value;
  }
  get _wakeup(): Wakeup | undefined {
    return this.#wakeup;
  }
  set _wakeup(value) {
    this.#wakeup = value;
  }
  get _receiver(): Receiver | undefined {
    return this.#receiver;
  }
  set _receiver(value) {
    this.#receiver = value;
  }
  get _finished(): number {
    return this.#finished;
  }
  set _finished(value) {
    this.#finished = value;
  }
  get _extras(): Extras | undefined {
    return this.#extras;
  }
  set _extras(value) {
    this.#extras = value;
  }
  get _work(): Body | AnyFunction | Clock | Gathering | Promise<unknown> | undefined {
    return this.#work;
  }
  set _work(value) {
    this.#work = value;
  }
  get _fallback(): AnyFunction | Outcome | undefined {
    return this.#fallback;
  }
  set _fallback(value) {
    this.#fallback = value;
  }

  /** With Flag.Body, while pending. */
  get _body(): Body {
    return this._work as Body;
  }

  /** While Linked: the handler for a value or, with Flag.Filtered, the test of a reason. */
  get _onValue(): AnyFunction | undefined {
    return this._work as AnyFunction | undefined;
  }

  /** With Flag.Delay. */
  get _timer(): Clock {
    return this._work as Clock;
  }

  /** While Gathering. */
  get _group(): Gathering {
    return this._work as Gathering;
  }

  /** Once Rejected: the native promise through which the host reports a failure nobody consumed. */
  get _report(): Promise<unknown> | undefined {
    return this._work as Promise<unknown> | undefined;
  }

  /** While Linked: the handler for a rejection. */
  get _onError(): AnyFunction | undefined {
    return this._fallback as AnyFunction | undefined;
  }

  /** With Flag.Finally, once the handler has started: the upstream outcome to pass on. */
  get _kept(): Outcome {
    return this._fallback as Outcome;
  }

  get _consumer(): Task {
    return this;
  }

  /** Ends the wait: the task goes on in a microtask. Harmless if it is on its way already. */
  _notify(): void {
    const wakeup = this._wakeup;
    this._wakeup = undefined;
    if (wakeup) wake(wakeup, this);
  }
}

export const isTask = Task._is;

export const extrasOf = (task: Task): Extras => (task._extras ??= new Extras());

export const isSettled = (task: Task): boolean => task._phase > Phase.Closing;

export const weightOf = (source: Source | undefined): number =>
  source instanceof Task && source._extras ? source._extras._weight : 1;

/** Makes a task that has settled already. If it is rejected, no unhandled rejection is reported. */
export function settledTask(rejected: boolean, outcome?: unknown): Task {
  const task = new Task(rejected ? Phase.Rejected : Phase.Fulfilled);
  task._outcome = outcome;
  return task;
}

/** Runs `undo` when the task, which must be pending, settles. */
export function whenSettled(task: Task, undo: () => void): void {
  const extras = extrasOf(task);
  // A literal has room for one item, where a push onto an empty array makes room for seventeen.
  if (extras._undo) extras._undo.push(undo);
  else extras._undo = [undo];
}
