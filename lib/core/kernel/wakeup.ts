/*
 * The two ways to wake a waiter. Either way it goes on in a microtask, in the async context in which
 * it began to wait. Calling it directly would be faster, and would leak one request's context into
 * another.
 */
import { NativePromise, hasZones, resolved } from '../../support/native-promise.js';
import type { Task, Wakeup } from './task.js';

type Resume = (task: Task) => void;

interface AsyncResource {
  runInAsyncScope(fn: Resume, self: undefined, task: Task): void;
}
type AsyncResourceClass = new (type: string, triggerId: number) => AsyncResource;
interface Host {
  process?: { getBuiltinModule?(name: string): { AsyncResource?: AsyncResourceClass } | undefined };
}

/** Works on any host: whatever follows async context follows it through `then`. */
function throughPromise(resume: Resume): (task: Task) => Wakeup {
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

/** Keeps one small object for each wait, where the other way keeps two promises and their functions. */
function throughResource(resume: Resume, Resource: AsyncResourceClass): () => Wakeup {
  // Pairs of a resource and its task, in the order of their microtasks. The two lists take turns,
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
    const resource = serving[next] as AsyncResource;
    const task = serving[next + 1] as Task;
    serving[next++] = serving[next++] = undefined;
    resource.runInAsyncScope(resume, undefined, task);
  }

  class ResourceWakeup extends Resource implements Wakeup {
    _fire(task: Task): void {
      filling[filled++] = this;
      filling[filled++] = task;
      void resolved.then(serveNext);
    }
  }
  return () => new ResourceWakeup('coscope', 0);
}

/** Picks the way that suits the host. */
export function chooseWakeup(resume: Resume): (task: Task) => Wakeup {
  // Not an import, so that bundlers and browsers see nothing of it.
  const Resource = (globalThis as Host).process?.getBuiltinModule?.('async_hooks')?.AsyncResource;
  const portable = throughPromise(resume);
  if (!Resource || hasZones()) return portable;
  const lean = throughResource(resume, Resource);
  const { then } = resolved;
  // zone.js may yet be loaded, and shows by replacing `then`.
  return (task) => (resolved.then === then ? lean() : portable(task));
}
