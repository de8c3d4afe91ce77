/** A group's wait on one of its items. */
import { resolved } from '../../support/native-promise.js';
import { Flag, Phase } from '../kernel/task.js';
import type { Edge, Foreign, Source, Task } from '../kernel/task.js';
import type { Group } from './group.js';

export const groupOf = (task: Task): Group => task._group as Group;

export class Member implements Edge {
  /** Meaningful only while `_source` is set. */
  declare _consumer: Task;
  declare readonly _index: number;
  declare _source: Source | undefined;
  declare _flags: number;
  // Running members form a ring, in input order. A Set would cost more than the rest of a member.
  declare _previous: Member;
  declare _next: Member;

  constructor(group: Task, index: number) {
    this._consumer = group;
    this._index = index;
    this._source = undefined;
    this._flags = 0;
    this._previous = this._next = this;
  }

  _notify(): void {
    const source = this._source as Task | undefined;
    if (!source) return;
    const group = groupOf(this._consumer);
    // One that decides queues up behind the native promises that settled earlier, as natively.
    if (group._foresee(source)) this._deliverSoon();
    else this._deliver();
  }

  _deliverSoon(): void {
    void resolved.then(() => this._deliver());
  }

  _deliver(): void {
    const source = this._source as Task | undefined;
    if (!source) return;
    source._flags |= Flag.Handled;
    const group = groupOf(this._consumer);
    group._take(this, source._phase === Phase.Rejected, source._outcome);
    // This may be someone else's async context, so the group goes on in its own.
    if (group._hasNextStep()) group._task._notify();
  }

  _waitOnNative(promise: Foreign): void {
    // Bound functions are smaller than closures, and need no context.
    void promise.then(receiveValue.bind(this), receiveError.bind(this));
    this._source = promise;
  }

  _receive(rejected: boolean, outcome: unknown): void {
    if (!this._source) return;
    const group = groupOf(this._consumer);
    group._take(this, rejected, outcome);
    group._advance();
  }
}

function receiveValue(this: Member, value: unknown): void {
  this._receive(false, value);
}

function receiveError(this: Member, error: unknown): void {
  this._receive(true, error);
}
