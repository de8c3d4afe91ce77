/*
 * The three ways to wake a task that waits. In each, the task goes on in a microtask of its own, and
 * in the async context in which it began to wait. To call it directly would be faster, but would
 * run it in the context of whoever woke it.
 */
import { Host, host } from '../../support/host.js';
import { NativePromise, hasZones, resolved } from '../../support/native-promise.js';
import type { Task, Wakeup } from './task.js';

type Resume = (task: Task) => void;
type CreateWakeup = (task: Task) => Wakeup;

interface AsyncResource {
  runInAsyncScope(fn: Resume, self: undefined, task: Task): void;
}
type AsyncResourceClass = new (type: string, triggerId: number) => AsyncResource;
interface Globals {
  process?: { getBuiltinModule?(name: string): { AsyncResource?: AsyncResourceClass } | undefined };
  AsyncContext?: unknown;
}

/** Works on any host, as whatever follows async context follows it through `then`. */
function throughPromise(resume: Resume): CreateWakeup {
  // One executor for all, rather than a closure for each wait.
  let lastResolver: (() => void) | undefined;
  const keepResolver = (resolve: () => void): void => void (lastResolver = resolve);

  function resumeThis(this: Task): void {
    resume(this);
  }

  function fire(this: { _resolve(): void }): void {
    this._resolve();
  }

  return (task) => {
    void new NativePromise<void>(keepResolver).then(resumeThis.bind(task));
    const wakeup = { _resolve: lastResolver, _fire: fire };
    lastResolver = undefined;
    return wakeup;
  };
}

/**
 * Wakes tasks from one shared queue. With `Resource`, each wait keeps its async context in one small
 * object. Without, there is no context to keep, and a wait allocates nothing.
 */
function throughQueue(resume: Resume, Resource: AsyncResourceClass | undefined): CreateWakeup {
  // Pairs of a wakeup and its task, in the order of their microtasks. The two lists take turns,
  // so that neither is shifted, and neither grows while tasks keep waking each other.
  let serving: unknown[] = [];
  let filling: unknown[] = [];
  let next = 0;
  let end = 0;
  let filled = 0;

  function serveNext(): void {
    if (next === end) {
      const served = serving;
      serving = filling;
      // A burst must not leave a long list behind for good.
      filling = end > 4096 ? [] : served;
      end = filled;
      next = filled = 0;
    }
    const wakeup = serving[next] as AsyncResource;
    const task = serving[next + 1] as Task;
    serving[next++] = serving[next++] = undefined;
    if (Resource) wakeup.runInAsyncScope(resume, undefined, task);
    else resume(task);
  }

  function fire(this: Wakeup, task: Task): void {
    filling[filled++] = this;
    filling[filled++] = task;
    void resolved.then(serveNext);
  }

  const shared = { _fire: fire };
  if (!Resource) return () => shared;
  class ResourceWakeup extends Resource {}
  Object.assign(ResourceWakeup.prototype, shared);
  return () => new ResourceWakeup('coscope', 0) as AsyncResource & Wakeup;
}

/** Picks the fastest way that keeps the host's async context. */
export function chooseWakeup(resume: Resume): CreateWakeup {
  const { process, AsyncContext } = globalThis as Globals;
  // Not an import, so that bundlers and browsers see nothing of it.
  const Resource =
    host === Host.Node ? process!.getBuiltinModule?.('async_hooks')?.AsyncResource : undefined;
  const portable = throughPromise(resume);
  if (hasZones() || AsyncContext || !(Resource || host === Host.Browser)) return portable;
  const lean = throughQueue(resume, Resource);
  const { then } = resolved;
  // zone.js may yet be loaded, and shows by replacing `then`.
  return (task) => (resolved.then === then ? lean : portable)(task);
}
