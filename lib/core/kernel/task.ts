import type { CanceledError } from '../errors/canceled-error.js';
import type { AnyFunction } from '../../support/check.js';

/*
 * The state machine. "Ends" means that the task's own code has an outcome: it goes to Closing, and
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
  /** A cancellation has passed through. Never cleared by recovery. */
  Canceled = 1 << 2,
  Paused = 1 << 3,
  /** Paused by name or by its owner, so a change of consumers does not resume it. */
  Pinned = 1 << 4,
  /** Its wait ended while it was paused. */
  Due = 1 << 5,
  /** Its failure has reached someone. */
  Handled = 1 << 6,
  Owned = 1 << 7,
  /** Resolved by hand: a second `resolve` or `reject` is ignored, as on a native promise. */
  Resolved = 1 << 8,

  // What the task is.
  Body = 1 << 9,
  /** A body that the driver has yet to enter. */
  Unstarted = 1 << 10,
  /** A body whose yielded arrays stay data. */
  PlainArrays = 1 << 11,
  /** `_code` is a Timer. */
  Delay = 1 << 12,
  /** A link whose `_code` is a test of the rejection reason. */
  Filtered = 1 << 13,
  /** A link whose handler runs even in a halt. */
  Cleans = 1 << 14,
  /** A link whose handler gets `(value, isRejected)`. */
  Outcome = 1 << 15,
  /** A link that keeps its upstream's outcome. */
  Finally = 1 << 16,

  /** A link whose first turn has been brought forward. */
  Hurried = 1 << 17,

  // On an edge; cleared when it is removed.
  /** A request has gone into the source, so a failure from there is a failure of cleanup. */
  Entered = 1 << 18,
  /** Counted in the source's `_pausedEdges`. */
  Pauses = 1 << 19,

  /** Cleanup failed here or in what this task waited on, so a group must not drop its failure. */
  Unclean = 1 << 20,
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
  /** The source has settled. */
  _notify(): void;
}

/** The `_code` of a Gathering task, as far as the kernel knows it. */
export interface Gathering {
  _edges(): Edge[];
  _remove(edge: Edge): void;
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

/** What pause needs of a timer. */
export interface Clock {
  _start(): void;
  _stop(): void;
}

/** Present once a task's progress is observed. */
export interface Observer {
  /** An edge of this task was added or removed; with no edge, something else has moved. */
  _refresh(edge?: Edge): void;
  _settled(): void;
}

/** Follows a task's consumers, for `hooks/consumers.ts`. */
export interface Watcher {
  _joined?(consumer: Task): void;
  /** A consumer has left the fulfilled task: `taker` with its value, anyone else without. */
  _left?(taker: Task | undefined): void;
}

/** The callbacks through which native promises reach a task. */
export interface Receiver {
  /** Cleared to abandon the promise, which then neither wakes the task nor keeps it alive. */
  _task: Task | undefined;
}

export type Step = (task: Task, rejected: boolean, outcome: unknown) => void;

/** What most tasks never need, allocated on first use. */
export class Extras {
  /** Has entered the task, and its code has not seen it yet. */
  _request: Request | undefined;
  /** Stopped at a shield; applied when the task settles. */
  _held: Request | undefined;
  /** Set for good once a halt has entered. */
  _haltError: CanceledError | undefined;
  /** The last error with which a request aborted the signal. */
  _announced: CanceledError | undefined;
  /** Rank of the task's `_outcome` while it is pending. */
  _rank: Rank = Rank.None;
  /** Copied on write, so that an emit in progress is not disturbed. */
  _listeners: Map<unknown, Listener[]> | undefined;
  _controller: AbortController | undefined;
  _timeout: Clock | undefined;
  /** Run once, when the task settles. */
  _undo: (() => void)[] | undefined;
  /** Pending children only. */
  _children: Set<Task> | undefined;
  _deferred: Task[] | undefined;
  /** Begins to wait for the next piece of cleanup; false when there is none left. */
  _cleanUp: ((task: Task) => boolean) | undefined;
  /** Replaces the outcome of a task that was resolved from outside, once its work has stopped. */
  _verdict: (() => void) | undefined;
  /** What `halt` returned. */
  _stopped: Promise<void> | undefined;
  _pausedEdges = 0;
  _observer: Observer | undefined;
  _watchers: Watcher[] | undefined;
  _weight = 1;
  _innerWeight: number | undefined;
  /** This task's own share of the work, apart from its upstream links. */
  _progress = 0;
}

/**
 * One flat object of one shape for every kind of task. React's `use()` writes `status`, `value` and
 * `reason` on it, so nothing lives under those names.
 */
export class Task implements Edge {
  declare _phase: Phase;
  declare _flags: number;
  declare _label: string;
  /** The value or reason once settled; before that, the best candidate so far (see Rank). */
  declare _outcome: unknown;
  /** What it waits on. If that is a task, this task is among its `_consumers`. */
  declare _source: Source | undefined;
  /** In order of arrival. An edge stays here until its consumer has taken the outcome. */
  declare _consumers: Edge | Set<Edge> | undefined;
  /** What to do when the wait is over. */
  declare _step: Step | undefined;
  /**
   * The generator, fulfilment handler, timer or group. After a failure that nobody consumed, the
   * native promise that reports it.
   */
  declare _code: unknown;
  /** A link's rejection handler; once a `finally` handler has started, the outcome to restore. */
  declare _fallback: unknown;
  /** Resolves the native promise on which this task began to wait. */
  declare _wake: (() => void) | undefined;
  /** The reaction on that promise, bound on first need. */
  declare _resume: (() => void) | undefined;
  /** On a link, until its first turn is over: the native promise that this turn resolves. */
  declare _turn: Promise<void> | undefined;
  /** The first link to queue behind that turn. */
  declare _follower: Task | undefined;
  declare _receiver: Receiver | undefined;
  /** Total weight of the yields or members that have finished. */
  declare _finished: number;
  declare _extras: Extras | undefined;

  // Plain assignments: unlike class fields, V8 inlines them into the allocation.
  constructor(phase: Phase, flags = 0, label = '') {
    this._phase = phase;
    this._flags = flags;
    this._label = label;
    this._outcome = this._source = this._consumers = this._step = this._code = undefined;
    this._turn = this._follower = undefined;
    this._fallback = this._wake = this._resume = this._receiver = this._extras = undefined;
    this._finished = 0;
  }

  get _consumer(): Task {
    return this;
  }

  /** Ends the wait: the task goes on in a microtask. Harmless if it is on its way already. */
  _notify(): void {
    const wake = this._wake;
    this._wake = undefined;
    wake?.();
  }
}

export const extrasOf = (task: Task): Extras => (task._extras ??= new Extras());

export const isSettled = (task: Task): boolean => task._phase > Phase.Closing;

export const weightOf = (source: Source | undefined): number =>
  source instanceof Task && source._extras ? source._extras._weight : 1;

/** A task that is born settled, and reports nothing by itself. */
export function settledTask(rejected: boolean, outcome?: unknown): Task {
  const task = new Task(rejected ? Phase.Rejected : Phase.Fulfilled);
  task._outcome = outcome;
  return task;
}

/** Runs `undo` when the task, which must be pending, settles. */
export function whenSettled(task: Task, undo: () => void): void {
  (extrasOf(task)._undo ??= []).push(undo);
}
