import type { TaskSnapshot } from '../../core/index.js';

/** What `inspect` gives, and more. A place is `file:line:column`, or `null` if it is not known. */
export interface LiveTask extends TaskSnapshot {
  /** Whether the task runs a generator. */
  isBody: boolean;
  /** Milliseconds since it started; `null` if that was before debugging was switched on. */
  age: number | null;
  /**
   * The place in your code that started the task, or the work that it is part of. Frames in
   * `node_modules` are skipped. In a bundle, a task that an adapter starts may show the adapter.
   */
  startedAt: string | null;
  /** The place where its `timeout` was set. The stack of the timeout's error shows it too. */
  timeoutSetAt: string | null;
  /** The place where its `deadline` was set. The stack of the deadline's error shows it too. */
  deadlineSetAt: string | null;
  /** A wait that `children` cannot show: on a foreign promise, or on a task that waits on this one. */
  waitsOn: 'promise' | 'circle' | null;
  /** The pending tasks that it waits on or owns. */
  children: LiveTask[];
}

/** A report of code that is legal but seldom meant. It is given once for each place. */
export interface DebugWarning {
  /**
   * What was found.
   *
   * - `shared-work`: a cancel or halt left work running for another consumer. It is not given for
   *   `atomic('detached')` work, if each consumer waits on an `aggregate()` of its own, or for the
   *   halts that groups and owners make.
   * - `timeout-unseen`: a timeout reached no handler. It is given after `patience` or at exit, as a
   *   task may be awaited late.
   * - `timeout-replaced`: a body's timeout erased its caller's. Setting the same one again is fine.
   * - `timeout-swallowed`: a body caught its caller's timeout and returned a value, or caught any
   *   timeout and came back to the same `yield`. Such a loop is noticed only on V8, and only if it
   *   waits on tasks. A body may answer its own timeout with a fallback, or set one for each round.
   * - `slow-stop`: a body has not ended `patience` ms after a cancel or halt.
   * - `no-callback`: a promisified plain function returned a value and never called back. For a
   *   primitive, an array or a plain object it is given after `patience` or at a timeout. Any other
   *   value may be a handle, such as a timer, so it is given only when the process runs dry.
   * - `array-grew`: an array grew after `all` or `allSettled` had read it to its end.
   * - `this-not-task`: a function that was called as a method used a task's member on `this`. To
   *   notice that, the object has hidden getters for `signal`, `isCanceled` and `timeLeft` while
   *   the call is pending. A frozen object or a module gets none, so only a failed call shows there.
   */
  code:
    | 'shared-work'
    | 'timeout-unseen'
    | 'timeout-replaced'
    | 'timeout-swallowed'
    | 'slow-stop'
    | 'no-callback'
    | 'array-grew'
    | 'this-not-task';
  /** What happened, the remedy, and the places involved. */
  message: string;
  /** The first place that the message names, as `file:line:column`. */
  place: string | null;
}

/** The options of `enableDebug`. Where several calls give one, the latest wins. */
export interface DebugOptions {
  /** Takes the warnings, in place of `console.warn`. */
  onWarning?: ((warning: DebugWarning) => void) | undefined;
  /**
   * How many ms to wait for a canceled body to end, for a callback to come, or for someone to see a
   * timeout, before warning. Default 5000. The wait uses the timers that were in place when
   * debugging was switched on, so install fake ones first to drive it.
   */
  patience?: number | undefined;
}
