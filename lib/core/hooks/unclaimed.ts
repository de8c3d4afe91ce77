/** Finds out when no code will ever see the value of a task, so that its giver can take it back. */
import { isFunction } from '../../support/check.js';
import { guard } from '../kernel/stray.js';
import { Flag, Phase, whenSettled } from '../kernel/task.js';
import type { Task, Watcher } from '../kernel/task.js';
import { watch } from '../kernel/watchers.js';
import type { CPromise } from '../surface/cpromise.js';

/** Says that the body of `task` only hands on the value that it waits for, so `onUnclaimed` follows it. */
export function markRelay(task: CPromise): void {
  (task as Task)._flags |= Flag.Relays;
}

/** Whether the value that `taker` is about to take reaches user code, rather than passing through. */
const seesValue = (taker: Task): boolean =>
  !(taker._flags & Flag.Relays) &&
  (taker._phase === Phase.Suspended ||
    (taker._phase === Phase.Linked &&
      !(taker._flags & (Flag.Filtered | Flag.Finally)) &&
      isFunction(taker._onValue)));

/** Stands for a value that no user code has seen yet, while it passes from task to task. */
interface Parcel {
  /** Unset once the value has been seen or given back. */
  _giveBack: (() => void) | undefined;
  /** How many tasks have it, and may still pass it on. */
  _carriers: number;
}

/** Follows one of the tasks that have a parcel. */
class Carrier implements Watcher {
  declare readonly _task: Task;
  declare _parcel: Parcel | undefined;
  /** Whether `resolve` from outside could still give the task another value than the parcel. */
  declare readonly _isReplaceable: boolean;

  constructor(task: Task, parcel: Parcel) {
    this._task = task;
    this._parcel = parcel;
    this._isReplaceable = task._phase !== Phase.Open && !(task._flags & Flag.Resolved);
    parcel._carriers++;
    watch(task, this);
  }

  _isReplaced(): boolean {
    return this._isReplaceable && !!(this._task._flags & Flag.Resolved);
  }

  /** The task may yet reject or be given another value, and then the parcel goes no further. */
  _dropIfLost(): void {
    const task = this._task;
    whenSettled(task, () => (task._phase === Phase.Rejected || this._isReplaced()) && this._drop());
  }

  _left(taker: Task | undefined): void {
    const { _task: task, _parcel: parcel } = this;
    if (!parcel?._giveBack || task._phase !== Phase.Fulfilled || this._isReplaced()) return;
    if (taker && seesValue(taker)) return void (parcel._giveBack = undefined);
    if (taker) new Carrier(taker, parcel)._dropIfLost();
    // A detached task is meant to outlive its consumers, and keeps its value for the next one.
    if (!task._consumers && !(task._flags & Flag.Detached)) this._drop();
  }

  _drop(): void {
    const parcel = this._parcel;
    this._parcel = undefined;
    if (parcel?._giveBack && !--parcel._carriers) guard(parcel._giveBack);
  }
}

/**
 * Calls `giveBack`, at most once, if no body or handler will see the value that `task` is about to
 * fulfil with: the task, or a group or link that carries the value, rejects after all, is resolved
 * from outside, loses a race, or loses its last consumer to a cancel or halt.
 * A value that nobody has asked for yet is not given back.
 *
 * The call may come in the middle of a step of the kernel, so `giveBack` may only take note.
 */
export function onUnclaimed(task: CPromise, giveBack: () => void): void {
  const carrier = new Carrier(task as Task, { _giveBack: giveBack, _carriers: 0 });
  if (task.isPending) carrier._dropIfLost();
}
