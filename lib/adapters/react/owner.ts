import { CPromise, CanceledError, E_REASON_UNMOUNTED } from '../../index.js';
import { Resident } from './lifecycle.js';

/** Cancels a component's tasks when it goes. */
export class Owner extends Resident {
  readonly tasks = new Set<CPromise>();
  /** Not to be canceled: calls made during the unmount, such as a final save, and those canceled already. */
  readonly #spared = new Set<CPromise>();

  own<Task extends CPromise>(task: Task): Task {
    this.tasks.add(task);
    task.onDone(() => {
      this.tasks.delete(task);
      this.#spared.delete(task);
      if (!this.isPresent && !this.isLeaving && !this.tasks.size) this.onEmpty();
    });
    return task;
  }

  /**
   * Starts a task for the component. If that is not mounted, the call waits a microtask, because the
   * layout effects of its children run before its own. If it is still not mounted, nothing starts.
   */
  start<Result>(begin: () => CPromise<Result>): CPromise<Result> {
    if (this.isPresent && !this.isRemoved) return this.own(begin());
    if (this.isLeaving) return this.spare(this.own(begin()));
    return CPromise.resolve().then(() => {
      if (!this.isPresent) throw CanceledError.from(E_REASON_UNMOUNTED);
      return this.own(begin());
    });
  }

  spare<Task extends CPromise>(task: Task): Task {
    if (task.isPending) this.#spared.add(task);
    return task;
  }

  cancelTasks(): void {
    for (const task of [...this.tasks]) {
      if (this.#spared.has(task)) continue;
      // Once only: a second cancel would cut its `finally` blocks short.
      this.#spared.add(task);
      task.cancel(E_REASON_UNMOUNTED);
    }
  }

  /** The component is unmounted or hidden, and its last task has settled. */
  onEmpty(): void {}

  override onEnter(): void {
    this.#spared.clear();
  }

  override onLeave(): void {
    if (this.isRemoved) this.cancelTasks();
  }

  override onGone(): void {
    this.cancelTasks();
    if (!this.tasks.size) this.onEmpty();
  }
}
