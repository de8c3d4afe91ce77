import { hasMethod, isObject, refuse } from '../../support/check.js';
import { noop, tagOf } from '../../support/functions.js';
import { NativePromise } from '../../support/native-promise.js';
import { FOLLOW_READER, destroyStream, needsOwnClose } from '../../support/sources.js';
import { handOver } from '../kernel/edges.js';
import { link } from '../kernel/link.js';
import { Note, monitor } from '../kernel/monitor.js';
import { record } from '../kernel/settle.js';
import { reportStray } from '../kernel/stray.js';
import { Flag, isTask } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import { spawn } from './scope.js';
import { halt } from './stop.js';

type Input = (Iterator<unknown> | AsyncIterator<unknown>) & { [FOLLOW_READER]?(group: Task): void };

export type Items = Record<symbol, () => Input> & {
  length?: number;
  size?: number;
  destroy?(): void;
};

/** What an input needs of its group. */
interface InputOwner {
  readonly _task: Task;
  _decide(rejected: boolean, outcome: unknown): void;
  _advance(): void;
}

/** The input of a group, sync or async, behind one way to pull and close it. */
export class GroupInput {
  /** Waiting for an async input to give an item, or to close. */
  _busy = false;
  /** An item from an async input that waits for the group's next step. */
  _arrived: [result: unknown] | undefined;
  /** The wait for the last read, if the input's reads are tasks, as a channel's and a producer's are. */
  _read: Task | undefined;
  _hasBeenRead = false;

  /** Unset once it has ended, failed or been closed. */
  _iterator: Input | undefined;
  readonly _async: boolean;
  /** The number of items, if the input tells. */
  readonly _size: number | undefined;

  constructor(readonly _items: Items) {
    this._async = hasMethod(_items, Symbol.asyncIterator);
    this._iterator = _items[this._async ? Symbol.asyncIterator : Symbol.iterator]();
    if (!isObject(this._iterator)) refuse('An iterator', this._iterator, 'an object');
    this._size = _items.length ?? _items.size;
  }

  /** Whether the items are there already, so that to pull them starts nothing and comes to an end. */
  _isCollection(): boolean {
    return (
      this._size !== undefined || /^(Array|Map|Set) Iterator$/.test(tagOf(this._items) as string)
    );
  }

  /** The next item, if there is one now. Otherwise the group is advanced when there is news. */
  _pull(group: InputOwner): { value: unknown } | undefined {
    if (!this._iterator || this._busy) return;
    try {
      const result = (
        this._arrived ? this._arrived[0] : this._iterator.next()
      ) as IteratorResult<unknown>;
      if (this._async && !this._arrived) return void this._await(group, result);
      this._arrived = undefined;
      if (!isObject(result)) refuse('The result of an iterator', result, 'an object');
      if (!result.done) return { value: result.value };
      monitor?.(Note.InputEnded, group._task, this._items);
    } catch (error) {
      group._decide(true, error);
    }
    this._iterator = undefined;
  }

  _await(group: InputOwner, next: unknown): void {
    const task = group._task;
    const whileOpen = (take: (outcome: unknown) => void) => (outcome: unknown) => {
      if (!this._iterator) return;
      this._busy = false;
      take(outcome);
      // `_read` must have fulfilled before the group goes on, or a halt would give back a used item.
      if (isTask(next)) task._notify();
      else group._advance();
    };
    const onStep = whileOpen((result) => (this._arrived = [result]));
    const onError = whileOpen((error) => {
      this._iterator = undefined;
      group._decide(true, error);
    });
    this._busy = this._hasBeenRead = true;
    if (!isTask(next)) return void NativePromise.resolve(next).then(onStep, onError);
    if (!this._read) this._iterator![FOLLOW_READER]?.(task);
    // As a child it pauses with the group, and as a relay it can still give its item back.
    this._read = spawn(task, link(next, onStep, onError, Flag.Relays), []);
  }

  _close(group: InputOwner): void {
    const { _items: items, _iterator: input, _busy: pulling, _read: read } = this;
    const isUnread = this._async && !this._hasBeenRead;
    const fail = (error: unknown): void => record(group._task, true, error);
    this._iterator = undefined;
    this._busy = false;
    // An item that has come, but has not been used, goes back to its channel.
    if (read) void (this._arrived ? handOver(read) : halt(read, undefined));
    try {
      const closed = NativePromise.resolve(
        isUnread && input && needsOwnClose(items, input) ? items.close() : input?.return?.(),
      );
      // An async generator does not close until its pending `next` is over, which may be never.
      const isStuck = pulling && !read;
      // A Node stream's iterator is such a generator, and before its first `next` it closes nothing.
      if (isStuck || isUnread) destroyStream(items);
      if (isStuck) closed.catch(reportStray);
      else if (input && this._async) {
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
