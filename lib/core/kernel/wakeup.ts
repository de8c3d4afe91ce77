/*
 * Wakes a task that waits. The task goes on in a microtask of its own, and in the async context in
 * which it began to wait. To call it directly would be faster, but would run it in the context of
 * whoever woke it. There are three ways, by what the host needs to keep that context:
 *
 * - A native promise for each wait. This is safe on any host, as whatever follows async context
 *   follows it through `then`.
 * - On Node, Bun and Deno, one shared queue, with an `AsyncResource` for each wait.
 * - In a browser, which has no async context, that queue alone.
 */
import { Host, host } from '../../support/host.js';
import { NativePromise, hasZones, resolved } from '../../support/native-promise.js';
import type { Task } from './task.js';

type Resume = (task: Task) => void;

interface AsyncResource {
  runInAsyncScope(fn: Resume, self: undefined, task: Task): void;
}
type AsyncResourceClass = new (type: string, triggerId: number) => AsyncResource;
interface MaybeWithResolvers {
  withResolvers?(): { promise: Promise<void>; resolve: () => void };
}
interface Globals {
  process?: { getBuiltinModule?(name: string): { AsyncResource: AsyncResourceClass } };
  AsyncContext?: unknown;
}

/** Made when a task begins to wait: a promise's resolver, a resource, or in a browser just `true`. */
export type Wakeup = (() => void) | AsyncResource | true;

let resume: Resume;
let Resource: AsyncResourceClass | undefined;

// The queue: pairs of a wakeup and its task, in the order of their microtasks. The two lists take
// turns, so that neither is shifted, and neither grows while tasks keep waking each other.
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

/** Has the task go on. To be called once at most for each wakeup. */
export function wake(wakeup: Wakeup, task: Task): void {
  if (typeof wakeup === 'function') return wakeup();
  filling[filled++] = wakeup;
  filling[filled++] = task;
  void resolved.then(serveNext);
}

function resumeThis(this: Task): void {
  resume(this);
}

/** Returns the function that makes a wakeup, in the fastest way that is safe on this host. */
export function chooseWakeup(given: Resume): (task: Task) => Wakeup {
  const { process, AsyncContext } = globalThis as Globals;
  resume = given;
  // Not an import, so that bundlers and browsers see nothing of it.
  if (host === Host.Node) Resource = process!.getBuiltinModule?.('async_hooks')?.AsyncResource;
  // zone.js may also be loaded later, and then shows by replacing `then`.
  const queueWhile =
    (Resource || host === Host.Browser) && !hasZones() && !AsyncContext && resolved.then;

  return (task) =>
    resolved.then === queueWhile ? !Resource || new Resource('coscope', 0) : throughPromise(task);
}

function throughPromise(task: Task): Wakeup {
  // Not the constructor, if there is a choice. Once that is optimised, some releases of Cloudflare's
  // runtime forget which HTTP request made the promise, and would run the task in the waker's.
  let { promise, resolve } = (NativePromise as MaybeWithResolvers).withResolvers?.() ?? {};
  promise ??= new NativePromise<void>((given) => (resolve = given));
  void promise.then(resumeThis.bind(task));
  return resolve!;
}
