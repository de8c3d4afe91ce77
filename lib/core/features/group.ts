/** The machinery of `all`, `allSettled`, `race` and `any`. */
import { start, toSource } from '../kernel/driver.js';
import { addEdge, handOver, removeEdge } from '../kernel/edges.js';
import { joinPause } from '../kernel/pause.js';
import { From, createHalt, passRequestDown, send } from '../kernel/request.js';
import { finish, isFailure, record } from '../kernel/settle.js';
import { reportStray } from '../kernel/stray.js';
import { Flag, Phase, Rank, Task, isSettled, settledTask, weightOf } from '../kernel/task.js';
import type { Edge, Gathering, Source } from '../kernel/task.js';
import { hold, park } from '../kernel/wait.js';
import { resolved } from '../../support/native-promise.js';
import type { AnyFunction } from '../../support/check.js';
import { tagOf } from '../../support/functions.js';
import { callAsTask } from './coerce.js';
import type { GroupInput } from './group-input.js';

/** The bits say which outcomes of a member decide the group. */
export const enum Mode {
  AllSettled = 0,
  Any = 1,
  All = 2,
  Race = 3,
}

/** A group only ever moves down this list, and may skip a state. */
const enum State {
  Open,
  /** An outcome that will decide it is on its way, so no new work should start. */
  Doomed,
  /** It has its outcome, and has yet to stop the other members. */
  Decided,
  /** The members have been told to stop, so what fails from now on is their cleanup. */
  Stopping,
}

const LABELS = ['allSettled', 'any', 'all', 'race'];

export interface GroupSettings {
  concurrency?: number;
  mapper?: (value: never, index: number) => unknown;
  ignoreResults?: boolean;
  signatures?: boolean;
}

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
    if (!group._decides(source._phase === Phase.Rejected)) return this._deliver();
    // It queues up behind the native promises that settled earlier, to keep the native order.
    group._state ||= State.Doomed;
    this._deliverSoon();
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
    if (group._feed._input || group._state === State.Decided || !group._running)
      group._task._notify();
  }

  _receive(rejected: boolean, outcome: unknown): void {
    if (!this._source) return;
    const group = groupOf(this._consumer);
    group._take(this, rejected, outcome);
    group._advance();
  }
}

export class Group implements Gathering {
  readonly _ring: Member;
  readonly _results: unknown[] | undefined;
  readonly _limit: number;
  _running = 0;
  _pulled = 0;
  _state = State.Open;
  /** The reason that decided the group, if it was a rejection. */
  _cause: unknown;

  constructor(
    readonly _task: Task,
    readonly _mode: Mode,
    readonly _feed: GroupInput,
    readonly _settings: GroupSettings,
  ) {
    this._ring = new Member(_task, -1);
    this._results = _settings.ignoreResults || _mode === Mode.Race ? undefined : [];
    this._limit = _settings.concurrency || Infinity;
  }

  _edges(): Member[] {
    const members: Member[] = [];
    for (let member = this._ring._next; member !== this._ring; member = member._next) {
      members.push(member);
    }
    return members;
  }

  _remove(member: Member): void {
    member._previous._next = member._next;
    member._next._previous = member._previous;
    // A foreign promise may hold on to this member, but must not hold the group through it.
    member._previous = member._next = member._consumer = undefined as never;
    this._running--;
  }

  _decides(rejected: boolean): boolean {
    return this._state < State.Stopping && !!(this._mode & (rejected ? Mode.All : Mode.Any));
  }

  _decide(rejected: boolean, outcome: unknown): void {
    if (this._state < State.Decided) {
      this._state = State.Decided;
      if (rejected) this._cause = outcome;
    }
    record(this._task, rejected, outcome);
  }

  _take(member: Member, rejected: boolean, outcome: unknown): void {
    const task = this._task;
    const source = member._source;
    const stopping = this._state === State.Stopping || task._extras?._request;
    const unwanted = stopping || this._state === State.Decided;
    this._remove(member);
    removeEdge(member);
    if (source instanceof Task) handOver(source, unwanted ? undefined : task);
    const unclean = source instanceof Task ? source._flags & Flag.Unclean : 0;
    task._flags |= unclean;
    if (unwanted) {
      // As natively, a second failure is dropped, unless it is one of cleanup.
      if (!(stopping || unclean) || !isFailure(rejected, outcome)) return;
      // And as natively, nothing takes the win from a winner.
      if (task._extras!._rank === Rank.Value) reportStray(outcome);
      else record(task, true, outcome);
    } else if (this._decides(rejected)) this._decide(rejected, outcome);
    else {
      if (this._results) {
        this._results[member._index] =
          this._mode !== Mode.AllSettled
            ? outcome
            : rejected
              ? { status: 'rejected', reason: outcome }
              : { status: 'fulfilled', value: outcome };
      }
      task._finished += weightOf(source);
      task._extras?._observer?._refresh(member);
    }
  }

  _join(item: unknown): void {
    const task = this._task;
    const { mapper, signatures } = this._settings;
    const member = new Member(task, this._pulled++);
    let source: Source;
    this._results?.push(undefined);
    try {
      // A generator or async mapper needs a task of its own as `this`; a plain one is over at once.
      if (mapper && tagOf(mapper)) item = callAsTask(mapper as AnyFunction, [item, member._index]);
      else if (mapper) item = mapper.call(task, item as never, member._index);
      source = toSource(item, !!signatures) ?? settledTask(false, item);
      start(source);
      if (source instanceof Task) addEdge(member, source);
      else {
        void source.then(
          (value) => member._receive(false, value),
          (error) => member._receive(true, error),
        );
        member._source = source;
      }
    } catch (error) {
      addEdge(member, (source = settledTask(true, error)));
    }
    member._next = this._ring;
    member._previous = this._ring._previous;
    member._previous._next = this._ring._previous = member;
    this._running++;

    if (source instanceof Task) {
      if (isSettled(source)) {
        if (this._decides(source._phase === Phase.Rejected)) this._state ||= State.Doomed;
        member._deliverSoon();
      } else if ((task._flags | source._flags) & Flag.Paused) joinPause(member);
    }
    // The mapper or the input may have stopped this very group, before this member was there to hear.
    passRequestDown(task);
    task._extras?._observer?._refresh(member);
  }

  /** Starts as many items as may run now. */
  _pull(): void {
    const task = this._task;
    // With no limit and no mapper, the items are work that has started: all of it must be joined.
    const lazy = this._settings.mapper || this._limit < Infinity || this._feed._async;
    while (this._running < this._limit && !(lazy && this._state > State.Open)) {
      const item = !(task._flags & Flag.Paused || task._extras?._request) && this._feed._pull(this);
      if (!item) return;
      this._join(item.value);
    }
  }

  _stop(): void {
    const task = this._task;
    if (!task._extras!._request) {
      for (const member of this._edges()) {
        if (member._source instanceof Task && isSettled(member._source)) member._deliver();
      }
      this._state = State.Stopping;
      if (this._running) send(task, createHalt(task, this._cause), From.Below);
    }
    this._state = State.Stopping;
    this._feed._close(this);
  }

  _advance(): void {
    const task = this._task;
    this._pull();
    if (task._flags & Flag.Paused) return hold(task);
    if (this._state === State.Decided || (this._state < State.Decided && task._extras?._request))
      this._stop();

    const stopping = this._state === State.Stopping;
    const over = stopping || (!this._feed._input && this._mode !== Mode.Race);
    if (!over || this._running || this._feed._busy) {
      if (!task._wakeup) park(task);
    } else if (this._mode !== Mode.Any || stopping) finish(task, false, this._results);
    else finish(task, true, new AggregateError(this._results!, 'All promises were rejected'));
  }
}

export const createGroupTask = (mode: Mode): Task => new Task(Phase.Running, 0, LABELS[mode]);

export function gather(group: Group): Task {
  const task = group._task;
  task._phase = Phase.Gathering;
  task._work = group;
  group._advance();
  return task;
}
