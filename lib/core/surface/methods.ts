/** The prototype of a task. Its public types are in `cpromise.ts`. */
import {
  AMOUNT,
  BOOLEAN,
  EVENT_NAME,
  FUNCTION,
  NUMBER,
  STRING,
  check,
  isEvent,
  isFunction,
  refuse,
} from '../../support/check.js';
import type { AnyFunction, Rule } from '../../support/check.js';
import type { Entry } from '../../support/frames.js';
import { isGeneratorFunction, noop } from '../../support/functions.js';
import { CanceledError, E_REASON_DISPOSED, isCanceled } from '../errors/canceled-error.js';
import { follow } from '../features/coerce.js';
import { setDeadline } from '../features/deadline.js';
import { settleFromOutside } from '../features/executor.js';
import { describeTask, describeTree, inspect } from '../features/inspect.js';
import { addListener, addSignalListener, emitSignal, propagate } from '../features/messages.js';
import {
  captureProgress,
  readProgress,
  setInnerWeight,
  setProgress,
  setTotalWeight,
  setWeight,
  totalWeightOf,
} from '../features/progress.js';
import { acquire, defer, deferIfRejected, spawn } from '../features/scope.js';
import { listen, signalOf } from '../features/signals.js';
import { cancel, halt, rethrowIfCanceled, setAtomic } from '../features/stop.js';
import { delay, setTimeLimit } from '../features/time.js';
import { timeLeftOf } from '../features/time-left.js';
import { TO_TASK } from '../kernel/convert.js';
import { upstreamOf } from '../kernel/edges.js';
import { emit, emitHook, listenersOf, removeListener } from '../kernel/events.js';
import { TaskIterator } from '../kernel/iterator.js';
import { link } from '../kernel/link.js';
import { labelOf, nameOf } from '../kernel/origin.js';
import { LEFT_FOREIGN, standIn } from '../kernel/other-copy.js';
import { pause, setPaused } from '../kernel/pause.js';
import { Flag, Phase, Task, isSettled, weightOf } from '../kernel/task.js';
import type { CPromiseConstructor } from '../types/statics.js';
import type { CPromise } from './cpromise.js';

const isErrorClass = (value: unknown): boolean =>
  value === Error || (isFunction(value) && value.prototype instanceof Error);

const CLASS: Rule = ['a class', (value) => isFunction(value) && !!value.prototype];

/** Checks `this` for the methods, such as `cancel`, that people pass as handlers without binding them. */
const bound = (task: unknown, name: string): Task =>
  task instanceof Task ? task : refuse(`${name}: this`, task, `a task, as in () => task.${name}()`);

const eventName = (event: unknown): unknown => check('event', event, EVENT_NAME);

/** A method that does something to the task and returns it. */
const chaining = <Args extends unknown[]>(action: (task: Task, ...args: Args) => void) =>
  function (this: Task, ...args: Args): Task {
    action(this, ...args);
    return this;
  };

/** A method that reads with no argument and writes with one. */
function setting<Read, Value>(
  read: (task: Task) => Read,
  write: (task: Task, value: Value, data: unknown) => void,
): { (): Read; (value: Value, data?: unknown): Task } {
  return function (this: Task, value: Value, data: unknown) {
    if (!arguments.length) return read(this);
    write(this, value, data);
    return this;
  } as never;
}

/** Gives a link the place of the call of `method`, if its handler is a body with no name. */
function placed(task: Task, method: Entry): Task {
  const handler = isGeneratorFunction(task._onValue) ? task._onValue : task._onError;
  if (isGeneratorFunction(handler) && !handler.name) task._label = labelOf(handler, method);
  return task;
}

function setLabel(task: Task, text: string): void {
  task._label = check('label', text, STRING);
}

const subscriberOf = (task: Task, event: string) => (listener: unknown) => {
  addListener(task, event, listener);
  return task;
};

const on = /* @__PURE__ */ chaining((task, event: unknown, listener: unknown, prepend?: unknown) =>
  addListener(task, event, listener, false, prepend === true),
);
const off = /* @__PURE__ */ chaining((task, event: unknown, listener: unknown) =>
  removeListener(task, eventName(event), check('listener', listener, FUNCTION)),
);

// The return type has the compiler hold each member to the public interface.
export function createMethods(): CPromise<never> & ThisType<Task> {
  return {
    then(onFulfilled: unknown, onRejected: unknown) {
      return placed(link(this, onFulfilled, onRejected, 0), this.then);
    },
    catch(handler: unknown, filter?: unknown) {
      if (isErrorClass(handler)) [handler, filter] = [filter, handler];
      if (filter === undefined) return placed(link(this, undefined, handler, 0), this.catch);
      const kind = check('catch: filter', filter, CLASS) as AnyFunction;
      const test =
        filter === CanceledError ? isCanceled : (error: unknown) => error instanceof kind;
      check('catch: handler', handler, FUNCTION);
      return placed(link(this, test, handler, Flag.Filtered), this.catch);
    },
    finally(handler: unknown) {
      return placed(
        link(this, handler, handler, Flag.Cleans | Flag.Outcome | Flag.Finally),
        this.finally,
      );
    },
    done(handler: unknown) {
      check('done: handler', handler, FUNCTION);
      return placed(link(this, handler, handler, Flag.Cleans | Flag.Outcome), this.done);
    },
    canceled(handler: unknown = noop) {
      check('canceled: handler', handler, FUNCTION);
      return placed(link(this, isCanceled, handler, Flag.Cleans | Flag.Filtered), this.canceled);
    },
    delay(ms: number) {
      check('delay: ms', ms, NUMBER);
      return link(this, (value: unknown) => delay(ms, value), undefined, Flag.Relays);
    },
    aggregate(weight = 1) {
      check('weight', weight, AMOUNT);
      const task = follow(this);
      setWeight(task, weight);
      return task;
    },

    resolve: chaining((task, value: unknown) => settleFromOutside(task, false, value)),
    reject: chaining((task, reason: unknown) => settleFromOutside(task, true, reason)),
    cancel(reason: unknown, forced: unknown) {
      // An event handler may be given more than the event.
      if (forced !== undefined && !isEvent(reason)) check('cancel: forced', forced, BOOLEAN);
      return cancel(bound(this, 'cancel'), reason, forced === true && !isEvent(reason));
    },
    halt(reason: unknown) {
      return halt(bound(this, 'halt'), reason);
    },
    [Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]() {
      return halt(this, E_REASON_DISPOSED);
    },
    atomic: chaining(setAtomic),
    spawn(work: unknown, ...args: unknown[]) {
      return spawn(this, work, args);
    },
    defer: chaining(defer),
    deferIfRejected: chaining(deferIfRejected),
    acquire(work: unknown, release: AnyFunction | undefined) {
      return acquire(this, work, release);
    },
    timeout: setting((task) => task._extras?._timeout?._total, setTimeLimit),
    deadline: chaining(setDeadline),
    get timeLeft() {
      return timeLeftOf(this);
    },
    rethrowIfCanceled(error: unknown) {
      rethrowIfCanceled(bound(this, 'rethrowIfCanceled'), error);
    },
    listen: chaining(listen),
    get signal() {
      return signalOf(this);
    },
    pause(data: unknown) {
      return !isSettled(bound(this, 'pause')) && (pause(this, data), true);
    },
    resume(data: unknown) {
      return !isSettled(bound(this, 'resume')) && (setPaused(this, false, data), true);
    },

    progress: setting(readProgress, (task, value: unknown, data) =>
      isFunction(value)
        ? addListener(task, 'progress', value)
        : setProgress(task, value as number, data),
    ),
    captureProgress: chaining(captureProgress),
    weight: setting(weightOf, setWeight),
    innerWeight: setting((task) => task._extras?._innerWeight ?? 1, setInnerWeight),
    totalWeight: setting(totalWeightOf, setTotalWeight),

    label: setting(nameOf, setLabel),
    get isPending() {
      return !isSettled(this);
    },
    get isRejected() {
      return this._phase === Phase.Rejected;
    },
    get isCanceled() {
      return !!(this._flags & Flag.Canceled);
    },
    get isPaused() {
      return !!(this._flags & Flag.Paused);
    },
    get isCaptured() {
      return !!this._extras?._observer;
    },
    get parent() {
      return upstreamOf(this);
    },
    scopes(pendingOnly: unknown) {
      const chain: Task[] = [this];
      for (let task = upstreamOf(this); task; task = upstreamOf(task)) {
        if (!pendingOnly || !isSettled(task)) chain.push(task);
      }
      return chain;
    },
    inspect() {
      return inspect(this);
    },
    toString(tree: unknown) {
      return tree ? describeTree(this) : describeTask(this);
    },
    [Symbol.for('nodejs.util.inspect.custom')]() {
      return describeTask(this);
    },
    // Read-only, as natively: lodash overwrites a tag to see whether it may copy the object.
    get [Symbol.toStringTag]() {
      return 'CPromise';
    },
    /** Another copy of the package calls this to wait on the task. So does c-promise2, which has no `halt`. */
    [TO_TASK as symbol](Class: CPromiseConstructor) {
      return 'halt' in Class.prototype
        ? standIn(Class, this)
        : Class.resolve({ then: this.then.bind(this), cancel: this.cancel.bind(this) });
    },
    get [LEFT_FOREIGN as symbol]() {
      return this._flags & Flag.LeftForeign;
    },
    set [LEFT_FOREIGN as symbol](hasLeft: unknown) {
      this._flags = hasLeft ? this._flags | Flag.LeftForeign : this._flags & ~Flag.LeftForeign;
    },
    [Symbol.iterator]() {
      return new TaskIterator(this);
    },

    get onCancel() {
      return subscriberOf(this, 'cancel');
    },
    get onPause() {
      return subscriberOf(this, 'pause');
    },
    get onResume() {
      return subscriberOf(this, 'resume');
    },
    get onCapture() {
      return subscriberOf(this, 'capture');
    },
    get onDone() {
      return subscriberOf(this, 'done');
    },
    onSignal: chaining((task, wanted: unknown, listener?: unknown) => {
      if (listener === undefined) return addListener(task, 'signal', wanted);
      if (wanted === undefined)
        refuse('onSignal: type', wanted, 'defined (for SIGNAL_CANCEL, use onCancel)');
      addSignalListener(task, wanted, listener);
    }),
    emitSignal(type: unknown, data: unknown) {
      return emitSignal(this, type, data);
    },
    propagate: chaining(propagate),
    on,
    off,
    addEventListener: on,
    removeEventListener: off,
    once: chaining((task, event: unknown, listener: unknown) =>
      addListener(task, event, listener, true),
    ),
    emit: chaining((task, event: unknown, ...args: unknown[]) =>
      emit(task, eventName(event), args),
    ),
    emitHook(event: unknown, ...args: unknown[]) {
      return emitHook(this, eventName(event), args);
    },
    hasListener(event: unknown, callback: unknown) {
      return listenersOf(this, event).some((listener) => listener._callback === callback);
    },
    hasListeners(event: unknown) {
      return listenersOf(this, event).length > 0;
    },
    listenersCount(event: unknown) {
      return listenersOf(this, event).length;
    },
  };
}
