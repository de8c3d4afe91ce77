import { record } from '../kernel/settle.js';
import { reportStray } from '../kernel/stray.js';
import type { Task } from '../kernel/task.js';
import { hasMethod } from '../../support/check.js';
import { noop } from '../../support/functions.js';

type Input = Iterator<unknown> | AsyncIterator<unknown>;

export type Items = Record<symbol, () => Input> & {
  length?: number;
  size?: number;
  destroy?(): void;
};

/** What a feed needs of the group that it feeds. */
interface FedGroup {
  readonly _task: Task;
  _decide(rejected: boolean, outcome: unknown): void;
  _advance(): void;
}

/** The input of a group, sync or async, behind one way to pull and close it. */
export class GroupInput {
  /** Waiting for an async input to give an item, or to close. */
  _busy = false;
  /** An item from an async input that waits for the group's next step. */
  _arrived: IteratorResult<unknown> | undefined;

  /** Unset once it has ended, failed or been closed. */
  _input: Input | undefined;
  readonly _async: boolean;
  /** The number of items, if the input tells. */
  readonly _size: number | undefined;

  constructor(readonly _items: Items) {
    this._async = hasMethod(_items, Symbol.asyncIterator);
    this._input = _items[this._async ? Symbol.asyncIterator : Symbol.iterator]();
    this._size = _items.length ?? _items.size;
  }

  /** The next item, if there is one now. Otherwise the group is advanced when there is news. */
  _pull(group: FedGroup): { value: unknown } | undefined {
    if (!this._input || this._busy) return;
    try {
      const result = (this._arrived ?? this._input.next()) as IteratorResult<unknown>;
      if (this._async && !this._arrived) return void this._await(group, result);
      this._arrived = undefined;
      if (!result.done) return { value: result.value };
    } catch (error) {
      group._decide(true, error);
    }
    this._input = undefined;
  }

  _await(group: FedGroup, next: unknown): void {
    const whileOpen = (take: (outcome: unknown) => void) => (outcome: unknown) => {
      if (!this._input) return;
      this._busy = false;
      take(outcome);
      group._advance();
    };
    this._busy = true;
    Promise.resolve(next).then(
      whileOpen((result) => (this._arrived = Object(result))),
      whileOpen((error) => {
        this._input = undefined;
        group._decide(true, error);
      }),
    );
  }

  _close(group: FedGroup): void {
    const { _input: input, _busy: pulling } = this;
    const fail = (error: unknown): void => record(group._task, true, error);
    this._input = undefined;
    this._busy = false;
    try {
      const closed = Promise.resolve(input?.return?.());
      // An async generator does not close until its pending `next` is over, which may be never.
      if (pulling) {
        closed.catch(reportStray);
        // A Node stream has a way round that.
        this._items.destroy?.();
      } else if (input && this._async) {
        this._busy = true;
        closed.then(noop, fail).then(() => {
          this._busy = false;
          group._advance();
        });
      }
    } catch (error) {
      fail(error);
    }
  }
}
