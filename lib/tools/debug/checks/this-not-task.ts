/** A promisified function that was called as a method, and took its `this` for the task. */
import { whenDone } from '../../../core/hooks/debug.js';
import { peek } from '../../../core/hooks/peek.js';
import type { KernelListener } from '../../../core/hooks/debug.js';
import { CPromise } from '../../../core/index.js';
import { isObject } from '../../../support/check.js';
import { nameOf, startOf } from '../registry.js';
import type { Reporter } from '../reporter.js';

/** Reading one of these from the wrong object throws nothing, so only a getter can notice it. */
const SILENT_MEMBERS = ['signal', 'isCanceled', 'timeLeft'];

/**
 * Gives `object` a hidden getter for `name`, if it has no such member, and returns what removes that.
 * A proxy would spare the object, but `this` would lose its identity and its private fields.
 */
function watchReads(object: object, name: string, onRead: (name: string) => void): () => void {
  const get = (): void => onRead(name);
  function set(this: object, value: unknown): void {
    const field = { value, writable: true, enumerable: true, configurable: true };
    Reflect.defineProperty(this, name, field);
  }
  if (!(name in object)) Reflect.defineProperty(object, name, { get, set, configurable: true });
  return () => {
    if (Object.getOwnPropertyDescriptor(object, name)?.get === get) {
      Reflect.deleteProperty(object, name);
    }
  };
}

/** The method of a task that `error` says was missing. Every engine words that error alike. */
function missingMethod(error: unknown): string | undefined {
  if (!(error instanceof TypeError)) return;
  const name = /^(?:_?this\d*\.)?(\w+) is not a function/.exec(error.message)?.[1];
  return name && name in CPromise.prototype ? name : undefined;
}

export interface ThisCheck extends KernelListener {
  /** Takes the getters off the objects whose calls are still pending. */
  stop(): void;
}

export function checkThis(reporter: Reporter): ThisCheck {
  /** Each object that has the getters, with its pending calls. */
  const watched = new Map<object, { calls: Set<CPromise>; removers: (() => void)[] }>();

  function warn(task: CPromise, member: string): void {
    reporter.warn(
      'this-not-task',
      `${nameOf(task)} was called as a method, so its this is the object, which has no ${member}.`,
      'Take the task as an argument with { scopeArg: true }, or from CPromise.current in a body.',
      [['called', startOf(task)]],
      // One line, such as `tools[name]()`, may call many functions.
      nameOf(task),
    );
  }

  function watch(object: object): Set<CPromise> {
    const calls = new Set<CPromise>();
    function onRead(member: string): void {
      const { current } = CPromise;
      // An async function is never the current task, so a read is put down to its latest call.
      const reader =
        current && calls.has(current)
          ? current
          : [...calls].filter((call) => peek(call).kind !== 'body').pop();
      if (reader) warn(reader, member);
    }
    const removers = SILENT_MEMBERS.map((name) => watchReads(object, name, onRead));
    watched.set(object, { calls, removers });
    return calls;
  }

  function unwatch(object: object): void {
    watched.get(object)?.removers.forEach((remove) => remove());
    watched.delete(object);
  }

  return {
    calledAsMethod(task, object) {
      if (!isObject(object)) return;
      const calls = (watched.get(object)?.calls ?? watch(object)).add(task);
      whenDone(task, (outcome, isRejected) => {
        calls.delete(task);
        if (!calls.size) unwatch(object);
        const method = isRejected && missingMethod(outcome);
        if (method && !(method in object)) warn(task, method);
      });
    },
    stop: () => [...watched.keys()].forEach(unwatch),
  };
}
