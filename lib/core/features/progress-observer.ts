/*
 * Each task has a share of its own (`_progress`), which comes from what it waits on or is set by
 * hand. What an observer sees is the weighted mean of the shares of a chain, kept as a running sum
 * at the chain's last link, so an update costs the same however long the chain or large the group.
 */
import { Alarm } from '../../support/alarm.js';
import { edgesFrom, edgesTo, isPendingTask, sourcesOf, upstreamOf, walk } from '../kernel/edges.js';
import { emit } from '../kernel/events.js';
import { Flag, Phase, Task, extrasOf, isSettled } from '../kernel/task.js';
import type { Edge, Observer, Source } from '../kernel/task.js';
import { ProgressSums, round } from './progress-sums.js';
import { startTicking } from './time.js';

export const observerOf = (task: Task): ProgressObserver | undefined =>
  task._extras?._observer as ProgressObserver | undefined;

/** What is known of a source's progress, without observing it. */
export const knownProgress = (source: Source | undefined): number =>
  !(source instanceof Task)
    ? 0
    : source._phase === Phase.Fulfilled
      ? 1
      : observerOf(source)?._links
        ? observerOf(source)!._value
        : (source._extras?._progress ?? 0);

class ProgressObserver extends ProgressSums implements Observer {
  /** What observers of this task see. */
  _value = 0;
  /** The last link of each observed chain of which this task is a part. */
  readonly _ends = new Set<ProgressObserver>();
  /** For the end of an observed chain: its links, this one included, and their sums. */
  _links: ProgressObserver[] | undefined;
  _chainWeight = 0;
  _chainDone = 0;
  /** The value of the last event. */
  _told = 0;
  _throttle = 0;
  _throttleAlarm: Alarm | undefined;
  /** The arguments of the event that the throttle is keeping back. */
  _kept: unknown[] | undefined;

  constructor(readonly _task: Task) {
    super();
  }

  _refresh(edge?: Edge): void {
    const task = this._task;
    if (edge) {
      if (isPendingTask(edge._source)) observe(edge._source);
      this._count(edge, knownProgress(edge._source));
    }
    if (!isSettled(task)) publish(task, this._shareOf(task));
  }

  _settled(): void {
    publish(this._task, 1);
    this._throttleAlarm?.stop();
    this._throttle = 0;
    this._flush();
    for (const link of this._links ?? []) link._ends.delete(this);
    this._links &&= [];
    this._entries.clear();
  }

  _report(args: unknown[]): void {
    this._kept = args;
    if (!this._throttleAlarm && !(this._throttle && isSettled(this._task))) this._flush();
  }

  _flush(): void {
    const args = this._kept;
    this._kept = undefined;
    this._throttleAlarm = args && this._throttle ? new Alarm(() => this._flush()) : undefined;
    this._throttleAlarm?.set(this._throttle);
    if (args) emit(this._task, 'progress', args);
  }

  _chainMean(): number {
    const own = this._task._extras!._progress;
    return this._chainWeight ? round(this._chainDone / this._chainWeight) : own;
  }

  _measureChain(): void {
    this._links = [];
    for (let link: Task | undefined = this._task; isPendingTask(link); link = upstreamOf(link)) {
      const { _weight: weight, _progress: progress } = link._extras!;
      const observer = observerOf(link)!;
      this._links.push(observer);
      observer._ends.add(this);
      this._chainWeight += weight;
      this._chainDone += weight * progress;
    }
    this._told = this._value = this._chainMean();
  }
}

/** Sets a task's own share and carries the change upwards; listeners are told afterwards. */
export function publish(origin: Task, share: number, byHand?: boolean, data?: unknown): void {
  const changed: ProgressObserver[] = [];
  const work: [Task, number][] = [[origin, share]];
  for (const [task, own] of work) {
    const extras = task._extras!;
    const gain = (own - extras._progress) * extras._weight;
    // A rejected link counts as done in its chain's sum, but that shows only if a later link recovers.
    const rejected = task._phase === Phase.Rejected;
    if (!rejected) extras._progress = own;
    for (const end of observerOf(task)?._ends ?? []) {
      end._chainDone += gain;
      const fulfilled = end._task._phase === Phase.Fulfilled;
      const value = fulfilled ? 1 : end._chainMean();
      const moves =
        byHand && end._task === origin
          ? value !== end._value
          : value > end._value && (value < 1 || fulfilled);
      if (!moves || rejected) continue;
      end._value = value;
      changed.push(end);
      for (const edge of edgesTo(end._task)) {
        const consumer = edge._consumer;
        const observer = observerOf(consumer);
        if (!observer || consumer._phase === Phase.Linked) continue;
        observer._count(edge, value);
        work.push([consumer, observer._shareOf(consumer)]);
      }
    }
  }
  // Each observer reports its latest value once, as an earlier listener may have changed it again.
  for (const observer of changed) {
    if (observer._told !== observer._value)
      observer._report([(observer._told = observer._value), origin, data]);
  }
}

/** Starts to compute the progress of `root` and of all that it waits on. */
export function observe(root: Task): ProgressObserver | undefined {
  if (isSettled(root) || observerOf(root)?._links) return observerOf(root);
  const ends = new Set([root]);
  const order = walk(root, (task) => {
    const sources = observerOf(task) ? [] : sourcesOf(task);
    if (task._phase !== Phase.Linked) for (const source of sources) ends.add(source);
    return sources;
  });
  const fresh = order.filter((task) => !observerOf(task));
  for (const task of fresh) extrasOf(task)._observer = new ProgressObserver(task);
  for (const task of order) {
    const observer = observerOf(task)!;
    if (task._flags & Flag.Delay) startTicking(task);
    if (task._phase !== Phase.Linked) {
      for (const edge of edgesFrom(task)) observer._count(edge, knownProgress(edge._source));
    }
    if (!observer._ends.size) task._extras!._progress = observer._shareOf(task);
    if (ends.has(task) && !observer._links) observer._measureChain();
  }
  for (const task of fresh) emit(task, 'capture', [task]);
  return observerOf(root);
}
