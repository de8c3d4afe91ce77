import { pinpointWaiter } from './async-stack.js';
import type { Task } from './task.js';

/** What `yield* task` runs: it yields the task, and returns or throws what the body is resumed with. */
export class TaskIterator implements IterableIterator<Task, never, unknown> {
  declare _task: Task | undefined;

  constructor(task: Task) {
    this._task = task;
  }

  next(value?: unknown): IteratorResult<Task, never> {
    const task = this._task;
    this._task = undefined;
    return { value: task ?? value, done: !task } as IteratorResult<Task, never>;
  }

  throw(error: unknown): never {
    pinpointWaiter(error, this.throw);
    throw error;
  }

  return(value: never): IteratorResult<Task, never> {
    this._task = undefined;
    return { value, done: true };
  }

  [Symbol.iterator](): this {
    return this;
  }
}
