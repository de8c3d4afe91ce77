/** Lets `flow/` and the adapters follow who waits on a task, and where its value goes. */
import { edgesTo } from '../kernel/edges.js';
import { guard } from '../kernel/stray.js';
import { Flag, Phase, extrasOf, isSettled, whenSettled } from '../kernel/task.js';
import type { Task, Watcher } from '../kernel/task.js';
import type { CPromise } from '../surface/cpromise.js';
import { isFunction } from '../../support/check.js';

const inside = (task: CPromise): Task => task as unknown as Task;
const outside = (task: Task): CPromise => task as unknown as CPromise;

function watch(task: Task, watcher: Watcher): void {
  (extrasOf(task)._watchers ??= []).push(watcher);
}

/**
 * Calls `listener` whenever something begins to wait on `task`. That is in the middle of a step of
 * the kernel, so the listener may only take note, and act in a microtask.
 */
export function onConsumer(task: CPromise, listener: (consumer: CPromise) => void): void {
  watch(inside(task), { _joined: (consumer) => listener(outside(consumer)) });
}

/**
 * Calls `listener` with each consumer that takes the value of `task`, just before the consumer's
 * code sees it. It works on a task that has fulfilled already, for the takers still to come.
 */
export function onReceived(task: CPromise, listener: (receiver: CPromise) => void): void {
  watch(inside(task), { _left: (taker) => taker && guard(() => listener(outside(taker))) });
}

/** As `onReceived`, for the consumers that take the reason with which `task` rejects. */
export function onCaught(task: CPromise, listener: (receiver: CPromise) => void): void {
  watch(inside(task), { _caught: (taker) => guard(() => listener(outside(taker))) });
}

/** What waits on `task` now. If that has settled, those that have yet to take its outcome. */
export const consumersOf = (task: CPromise): CPromise[] =>
  edgesTo(inside(task)).map((edge) => outside(edge._consumer));

/** Whether the value that `taker` is about to take reaches user code, rather than passing through. */
const seesValue = (taker: Task): boolean =>
  taker._phase === Phase.Suspended ||
  (taker._phase === Phase.Linked &&
    !(taker._flags & (Flag.Filtered | Flag.Finally)) &&
    isFunction(taker._onValue));

/**
 * Calls `giveBack`, at most once, if no body or handler will see the value that `task` is about to
 * fulfil with: the task, or a group or link that carries the value, rejects after all, loses a race,
 * or loses its last consumer to a request. A value that nobody has asked for yet is not given back.
 */
export function onUnclaimed(task: CPromise, giveBack: () => void): void {
  const carriers = new Set<Task>();
  let over = false;
  const drop = (carrier: Task): void => {
    if (over || !carriers.delete(carrier) || carriers.size) return;
    over = true;
    guard(giveBack);
  };
  const carry = (carrier: Task): void => {
    carriers.add(carrier);
    if (!isSettled(carrier)) {
      whenSettled(carrier, () => carrier._phase === Phase.Rejected && drop(carrier));
    }
    watch(carrier, {
      _left(taker) {
        if (taker && seesValue(taker)) over = true;
        else if (taker && !over) carry(taker);
        if (!carrier._consumers) drop(carrier);
      },
    });
  };
  carry(inside(task));
}
