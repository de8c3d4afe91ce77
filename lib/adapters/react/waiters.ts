import { CPromise } from '../../index.js';
import { Owner } from './owner.js';

/** Tasks that wait for a commit, and are canceled if the component goes before it comes. */
export class Waiters<Commit> extends Owner {
  readonly #listeners = new Set<(commit: Commit) => void>();

  /** `onCommit` is told of each commit until it has resolved its task. */
  wait<Result>(
    onCommit: (commit: Commit, resolve: (result: Result) => void) => void,
  ): CPromise<Result> {
    if (!this._isPresent) {
      void Promise.resolve().then(() => this._isPresent || this._cancelTasks());
    }
    return this._own(
      new CPromise<Result>((resolve, _reject, task) => {
        const listener = (commit: Commit): void => onCommit(commit, resolve);
        this.#listeners.add(listener);
        task.onDone(() => this.#listeners.delete(listener));
      }),
    );
  }

  announce(commit: Commit): void {
    for (const listener of [...this.#listeners]) listener(commit);
  }
}
