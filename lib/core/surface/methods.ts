/** The prototype of a task. Its public types are in `cpromise.ts`. */
import { CanceledError, E_REASON_DISPOSED, isCanceled } from '../errors/canceled-error.js';
import { follow } from '../features/coerce.js';
import { settleFromOutside } from '../features/executor.js';
import { describeTask, drawTree, inspect } from '../features/inspect.js';
import { addListener, emitSignal, propagate } from '../features/messages.js';
import {
  captureProgress,
  readProgress,
  setInnerWeight,
  setProgress,
  setTotalWeight,
  setWeight,
  totalWeightOf,
} from '../features/progress.js';
import { acquire, defer, spawn } from '../features/scope.js';
import { listen, signalOf } from '../features/signals.js';
import { cancel, halt, setAtomic } from '../features/stop.js';
import { delay, setTimeLimit } from '../features/time.js';
import type { Timer } from '../features/timer.js';
import { upstreamOf } from '../kernel/edges.js';
import { emit, listenersOf, removeListener } from '../kernel/events.js';
import { link } from '../kernel/link.js';
import { pause, setPaused } from '../kernel/pause.js';
import { Flag, Phase, Task, isSettled, weightOf } from '../kernel/task.js';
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
import { noop } from '../../support/functions.js';

const isErrorClass = (value: unknown): boolean =>
  value === Error || (isFunction(value) && value.prototype instanceof Error);

const CLASS: Rule = ['a class', (value) => isFunction(value) && !!value.prototype];

/** The controls are what people pass as handlers, and so forget to bind. */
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
const setting = <Value>(
  read: (task: Task) => unknown,
  write: (task: Task, value: Value, data: unknown) => void,
) =>
  function (this: Task, value: Value, data: unknown): unknown {
    if (!arguments.length) return read(this);
    write(this, value, data);
    return this;
  };

function setLabel(task: Task, text: string): void {
  task._label = check('label', text, STRING);
}

const subscriberOf = (task: Task, event: string) => (listener: AnyFunction) => {
  addListener(task, event, listener);
  return task;
};

export function createMethods(): object {
  const on = chaining((task, event: unknown, listener: AnyFunction, prepend: unknown) =>
    addListener(task, event, listener, false, prepend === true),
  );
  const off = chaining((task, event: unknown, listener: unknown) =>
    removeListener(task, eventName(event), check('listener', listener, FUNCTION)),
  );

  const methods: ThisType<Task> & Record<PropertyKey, unknown> = {
    then(onFulfilled: unknown, onRejected: unknown) {
      return link(this, onFulfilled, onRejected, 0);
    },
    catch(handler: unknown, filter: unknown) {
      if (isErrorClass(handler)) [handler, filter] = [filter, handler];
      if (filter === undefined) return link(this, undefined, handler, 0);
      const kind = check('catch: filter', filter, CLASS) as AnyFunction;
      const test =
        filter === CanceledError ? isCanceled : (error: unknown) => error instanceof kind;
      return link(this, test, check('catch: handler', handler, FUNCTION), Flag.Filtered);
    },
    finally(handler: unknown) {
      return link(this, handler, handler, Flag.Cleans | Flag.Outcome | Flag.Finally);
    },
    done(handler: unknown) {
      return link(
        this,
        check('done: handler', handler, FUNCTION),
        handler,
        Flag.Cleans | Flag.Outcome,
      );
    },
    canceled(handler: unknown = noop) {
      check('canceled: handler', handler, FUNCTION);
      return link(this, isCanceled, handler, Flag.Cleans | Flag.Filtered);
    },
    delay(ms: number) {
      check('delay: ms', ms, NUMBER);
      return link(this, (value: unknown) => delay(ms, value), undefined, 0);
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
    acquire(work: unknown, release: AnyFunction | undefined) {
      return acquire(this, work, release);
    },
    timeout: setting((task) => (task._extras?._timeout as Timer | undefined)?._total, setTimeLimit),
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

    progress: setting(readProgress, (task, value: number | AnyFunction, data) =>
      isFunction(value) ? addListener(task, 'progress', value) : setProgress(task, value, data),
    ),
    captureProgress: chaining(captureProgress),
    weight: setting(weightOf, setWeight),
    innerWeight: setting((task) => task._extras?._innerWeight ?? 1, setInnerWeight),
    totalWeight: setting(totalWeightOf, setTotalWeight),

    label: setting((task) => task._label, setLabel),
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
      return tree ? drawTree(this) : describeTask(this);
    },
    [Symbol.for('nodejs.util.inspect.custom')]() {
      return describeTask(this);
    },
    [Symbol.toStringTag]: 'CPromise',
    *[Symbol.iterator](): Generator<Task, unknown, unknown> {
      return yield this;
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
    onSignal: chaining((task, wanted: unknown, listener: AnyFunction | undefined) => {
      if (listener === undefined) return addListener(task, 'signal', wanted as AnyFunction);
      check('listener', listener, FUNCTION);
      addListener(task, 'signal', (type, data) => type === wanted && listener.call(task, data));
    }),
    emitSignal(type: unknown, data: unknown) {
      return emitSignal(this, type, data);
    },
    propagate: chaining(propagate),
    on,
    off,
    addEventListener: on,
    removeEventListener: off,
    once: chaining((task, event: unknown, listener: AnyFunction) =>
      addListener(task, event, listener, true),
    ),
    emit: chaining((task, event: unknown, ...args: unknown[]) =>
      emit(task, eventName(event), args),
    ),
    emitHook(event: unknown, ...args: unknown[]) {
      return emit(this, eventName(event), args, true);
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
  return methods;
}
