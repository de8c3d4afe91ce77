/** A group's waits on its items. */
import { resolved } from '../../support/native-promise.js';
import { Flag, Phase } from '../kernel/task.js';
import type { Edge, Source, Task } from '../kernel/task.js';
import type { Group } from './group.js';

export const groupOf = (task: Task): Group => task._group as Group;

/** A place in a group's ring of running members. A Set would cost more than the rest of a member. */
export interface Ring {
  _previous: Ring;
  _next: Ring;
}

/** The edge from a group to one task. */
export class Member implements Edge, Ring {
  /** Meaningful only while `_source` is set. */
  declare _consumer: Task;
  declare readonly _index: number;
  declare _source: Source | undefined;
  declare _flags: number;
  /** How many pending items it stands for. */
  declare _width: number;
  declare _previous: Ring;
  declare _next: Ring;

  constructor(group: Task, index: number) {
    this._consumer = group;
    this._index = index;
    this._source = undefined;
    this._flags = 0;
    this._width = 1;
    this._previous = this._next = this;
  }

  _notify(): void {
    const source = this._source as Task | undefined;
    if (!source) return;
    const group = groupOf(this._consumer);
    // An outcome that decides the group waits a microtask, so that a native promise that settled
    // earlier gets there first, as it would in a native group.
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
    group._take(this, this._index, source._phase === Phase.Rejected, source._outcome);
    // This may be someone else's async context, so the group is woken to go on in its own.
    if (group._hasNextStep()) group._task._notify();
  }
}

/** A callback for a native promise. Its `this` is the item's index, which is cheap to bind. */
type Callback = (this: number, outcome: unknown) => void;

/**
 * One edge from a group to any number of native promises. Nothing can be sent to those, so the group
 * need only count them, and wide groups are spared an object for each.
 */
export class NativeMember extends Member {
  declare readonly _onValue: Callback;
  declare readonly _onError: Callback;

  constructor(group: Task) {
    super(group, 0);
    const member = this;
    this._width = 0;
    this._onValue = function (value) {
      member._receive(this, false, value);
    };
    this._onError = function (error) {
      member._receive(this, true, error);
    };
  }

  /** A native promise calls back in the group's own async context, so the group goes on at once. */
  _receive(index: number, rejected: boolean, outcome: unknown): void {
    if (!this._source) return;
    const group = groupOf(this._consumer);
    group._take(this, index, rejected, outcome);
    if (group._hasNextStep()) group._advance();
  }
}
