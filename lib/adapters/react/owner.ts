import { CPromise, CanceledError, E_REASON_UNMOUNTED } from '../../index.js';
import { Resident } from './lifecycle.js';

/** Cancels a component's tasks when it goes. */
export class Owner extends Resident {
  readonly _tasks = new Set<CPromise>();
  /** Not to be canceled: calls made during the unmount, such as a final save, and those canceled already. */
  readonly #spared = new Set<CPromise>();

  _own<Task extends CPromise>(task: Task): Task {
    this._tasks.add(task);
    task.onDone(() => {
      this._tasks.delete(task);
      this.#spared.delete(task);
      if (!this._isPresent && !this._isLeaving && !this._tasks.size) this._onEmpty();
    });
    return task;
  }

  /**
   * Starts a task for the component. If that is not mounted, the call waits a microtask, because the
   * layout effects of its children run before its own. If it is still not mounted, nothing starts.
   */
  _start<Result>(begin: () => CPromise<Result>): CPromise<Result> {
    if (this._isPresent && !this._isRemoved) return this._own(begin());
    if (this._isLeaving) return this._spare(this._own(begin()));
    return CPromise.resolve().then(() => {
      if (!this._isPresent) throw CanceledError.from(E_REASON_UNMOUNTED);
      return this._own(begin());
    });
  }

  _spare<Task extends CPromise>(task: Task): Task {
    if (task.isPending) this.#spared.add(task);
    return task;
  }

  _cancelTasks(): void {
    for (const task of [...this._tasks]) {
      if (this.#spared.has(task)) continue;
      // Once only: a second cancel would cut its `finally` blocks short.
      this.#spared.add(task);
      task.cancel(E_REASON_UNMOUNTED);
    }
  }

  /** The component is unmounted or hidden, and its last task has settled. */
  _onEmpty(): void {}

  override _onEnter(): void {
    this.#spared.clear();
  }

  override _onLeave(): void {
    if (this._isRemoved) this._cancelTasks();
  }

  override _onGone(): void {
    this._cancelTasks();
    if (!this._tasks.size) this._onEmpty();
  }
}
