/** A task's own share of progress, worked out from what it waits on. */
import { Flag, Phase, weightOf } from '../kernel/task.js';
import type { Edge, Task } from '../kernel/task.js';
import { Mode } from './group.js';
import { groupOf } from './member.js';
import { progressOfDelay } from './time.js';

export const round = (value: number): number => Math.round(value * 1e10) / 1e10;

/** Running totals over the edges of one task. */
export class ProgressSums {
  readonly _entries = new Map<Edge, [weight: number, done: number]>();
  _weight = 0;
  _done = 0;
  /** The progress of the edge that has got furthest. That of a race is this. */
  _lead = 0;

  _count(edge: Edge, progress: number): void {
    const [oldWeight, oldDone] = this._entries.get(edge) ?? [0, 0];
    const weight = edge._source ? weightOf(edge._source) * (edge._width ?? 1) : 0;
    if (edge._source) this._entries.set(edge, [weight, weight * progress]);
    else this._entries.delete(edge);
    this._weight += weight - oldWeight;
    this._done += weight * progress - oldDone;
    if (progress < 1) this._lead = Math.max(this._lead, progress);
  }

  /** The task's own share. A computed one never falls, and 1 is kept for fulfilment. */
  _shareOf(task: Task): number {
    const innerWeight = task._extras?._innerWeight;
    const current = task._extras?._progress ?? 0;
    let share = 0;
    if (task._flags & Flag.Delay) share = progressOfDelay(task);
    else if (innerWeight === 0) return current;
    else if (task._phase === Phase.Suspended || task._phase === Phase.Following) {
      share =
        task._flags & Flag.Body ? (task._finished + this._done) / (innerWeight ?? 1) : this._lead;
    } else if (task._phase === Phase.Gathering) {
      const group = groupOf(task);
      const unpulled = group._input._iterator ? group._input._size! - group._pulled : 0;
      share =
        group._mode & Mode.Any
          ? this._lead
          : (task._finished + this._done) /
            (innerWeight ?? (task._finished + this._weight + unpulled || 1));
    }
    share = round(share);
    return share > current && share < 1 ? share : current;
  }
}
