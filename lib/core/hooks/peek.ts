/** Shows `coscope/debug` what a task is and what it is doing. Looking changes nothing. */
import { edgesFrom, tasksBelow, walk } from '../kernel/edges.js';
import { placeOf, titleOf } from '../kernel/origin.js';
import { Flag, Phase, isTask } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { CPromise } from '../surface/cpromise.js';

type Activity =
  /** A deferred function before its turn, or a generator that has not been entered. */
  | 'unstarted'
  | 'running'
  /** It has been resolved with other work. */
  | 'following'
  /** Its own code has ended, and its children or deferred functions have not. */
  | 'closing'
  | 'waiting';

class TaskView {
  readonly #task: Task;

  constructor(task: Task) {
    this.#task = task;
  }

  get title(): string {
    return titleOf(this.#task);
  }

  /** Where its function was handed over, if the kernel noted that. */
  get origin(): string {
    return placeOf(this.#task);
  }

  /** A link is known for what it is until its handler runs. */
  get kind(): 'body' | 'await' | 'then' | 'catch' | 'finally' | 'done' | 'task' {
    const { _phase: phase, _flags: flags, _onValue: onValue, _onError: onError } = this.#task;
    if (flags & Flag.Body) return 'body';
    if (flags & Flag.Finally) return 'finally';
    if (phase !== Phase.Linked) return 'task';
    if (flags & Flag.Outcome) return 'done';
    if (!onError) return 'then';
    // A native promise that follows a task hands over the engine's own resolving functions.
    const isNative = !onError.name && Function.prototype.toString.call(onError).includes('[native');
    return isNative ? 'await' : onValue && !(flags & Flag.Filtered) ? 'then' : 'catch';
  }

  /** What it is doing, while it is pending. */
  get activity(): Activity {
    const { _phase: phase, _flags: flags, _source: source, _consumers: consumers } = this.#task;
    const isDeferred = phase === Phase.Linked && !source && !consumers;
    if (flags & Flag.Unstarted || isDeferred) return 'unstarted';
    if (phase === Phase.Running) return 'running';
    return phase === Phase.Following
      ? 'following'
      : phase === Phase.Closing
        ? 'closing'
        : 'waiting';
  }

  /** Whether it is a link with a handler that is there for rejections. */
  get handlesErrors(): boolean {
    return this.#task._phase === Phase.Linked && this.kind !== 'finally' && !!this.#task._onError;
  }

  /** Whether someone has taken the reason with which it rejected. */
  get isHandled(): boolean {
    return !!(this.#task._flags & Flag.Handled);
  }

  get isAtomic(): boolean {
    return !!(this.#task._flags & Flag.Atomic);
  }

  get hasSignal(): boolean {
    return !!this.#task._extras?._controller;
  }

  /** The one task that it waits on, if it is no group. */
  get source(): CPromise | undefined {
    const source = this.#task._source;
    return isTask(source) ? source : undefined;
  }

  get waitsOnPromise(): boolean {
    return edgesFrom(this.#task).some((edge) => !isTask(edge._source));
  }

  /** The pending tasks that it waits on, then those that it owns. */
  get below(): CPromise[] {
    return tasksBelow(this.#task);
  }

  /** The task and everything below it, deepest first. */
  get tree(): CPromise[] {
    return walk(this.#task, tasksBelow);
  }
}

/** A live view of a task of this copy of the package. */
export const peek = (task: CPromise): TaskView => new TaskView(task as Task);
