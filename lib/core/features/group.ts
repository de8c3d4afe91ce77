/*
 * The machinery of `all`, `allSettled`, `race` and `any`. A group takes items from its input and waits
 * on each through a member. Once one outcome decides it, it halts the rest and waits for their cleanup.
 */
import { isFunction } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { kindOf } from '../../support/compiled.js';
import { resolved } from '../../support/native-promise.js';
import { publicClass } from '../kernel/convert.js';
import { driver, running, start, toSource } from '../kernel/driver.js';
import { addEdge, handOver, removeEdge } from '../kernel/edges.js';
import { labelOf } from '../kernel/origin.js';
import { joinPause } from '../kernel/pause.js';
import { From, createHalt, passRequestDown, send } from '../kernel/request.js';
import { finish, isFailure, record } from '../kernel/settle.js';
import { reportStray } from '../kernel/stray.js';
import { Flag, Phase, Rank, Task, isSettled, settledTask, weightOf } from '../kernel/task.js';
import type { Foreign, Gathering, Label } from '../kernel/task.js';
import { hold, park } from '../kernel/wait.js';
import { callAsTask } from './coerce.js';
import type { GroupInput } from './group-input.js';
import { Member, NativeMember } from './member.js';
import type { Ring } from './member.js';

/** Which outcomes of a member decide the group: bit 1 stands for a value, and bit 2 for a rejection. */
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

export const LABELS = ['allSettled', 'any', 'all', 'race'] as const;

export interface GroupSettings {
  concurrency?: number;
  mapper?: AnyFunction;
  ignoreResults?: boolean;
  signatures?: boolean;
}

/** Its running members form a ring, which begins and ends at the group itself. */
export class Group implements Gathering, Ring {
  declare readonly _task: Task;
  declare readonly _mode: Mode;
  declare readonly _input: GroupInput;
  declare _previous: Ring;
  declare _next: Ring;
  declare readonly _results: unknown[] | undefined;
  declare readonly _limit: number;
  /** Whether an array among the items is a group of its own, as in a yielded array. */
  declare readonly _signatures: boolean;
  declare readonly _mapper: AnyFunction | undefined;
  /** Set for a generator or async mapper, which runs as a task of its own. A plain one is over at once. */
  declare readonly _mapperLabel: Label | undefined;
  /** The body that made the group. It is `CPromise.current` for later items, as for the first. */
  readonly _caller = driver._current;
  /** The member that native promises join, for as long as it has a `_source`. */
  _natives: NativeMember | undefined;
  /** How many items are pending. */
  _running = 0;
  /** How many items have been taken from the input. */
  _pulled = 0;
  _state = State.Open;
  /** The reason that decided the group, if it was a rejection. */
  _cause: unknown;

  constructor(
    task: Task,
    mode: Mode,
    input: GroupInput,
    { concurrency, mapper, ignoreResults, signatures }: GroupSettings,
  ) {
    this._task = task;
    this._mode = mode;
    this._input = input;
    this._previous = this._next = this;
    this._results = ignoreResults || mode === Mode.Race ? undefined : [];
    this._limit = concurrency || Infinity;
    this._signatures = !!signatures;
    this._mapper = mapper;
    this._mapperLabel =
      mapper && kindOf(mapper) !== 'plain'
        ? labelOf(mapper, publicClass()[LABELS[mode]])
        : undefined;
  }

  _edges(): Member[] {
    const members: Member[] = [];
    for (let member = this._next; member !== this; member = member._next) {
      members.push(member as Member);
    }
    return members;
  }

  _add(member: Member): void {
    member._next = this;
    member._previous = this._previous;
    member._previous._next = this._previous = member;
  }

  _remove(member: Member): void {
    member._previous._next = member._next;
    member._next._previous = member._previous;
    // A foreign promise may hold on to this member, but must not hold the group through it.
    member._previous = member._next = member._consumer = undefined as never;
    this._running -= member._width;
  }

  _decides(rejected: boolean): boolean {
    return this._state < State.Stopping && !!(this._mode & (rejected ? Mode.All : Mode.Any));
  }

  /** Notes that a member has settled, and returns whether its outcome will decide the group. */
  _foresee(source: Task): boolean {
    const decides = this._decides(source._phase === Phase.Rejected);
    if (decides) this._state ||= State.Doomed;
    return decides;
  }

  /** Whether `_advance` could do anything: start an item, stop the members or settle. */
  _hasNextStep(): boolean {
    return !!this._input._iterator || this._state === State.Decided || !this._running;
  }

  _decide(rejected: boolean, outcome: unknown): void {
    if (this._state < State.Decided) {
      this._state = State.Decided;
      if (rejected) this._cause = outcome;
    }
    record(this._task, rejected, outcome);
  }

  /** Takes the outcome of the item at `index`. */
  _take(member: Member, index: number, rejected: boolean, outcome: unknown): void {
    const task = this._task;
    const source = member._source;
    const stopping = this._state === State.Stopping || task._extras?._request;
    const unwanted = stopping || this._state === State.Decided;
    this._running--;
    if (!--member._width) {
      this._remove(member);
      removeEdge(member);
    }
    if (source instanceof Task) handOver(source, unwanted ? undefined : task);
    const flags = source instanceof Task ? source._flags : 0;
    task._flags |= flags & Flag.Inherited;
    if (unwanted) {
      // As natively, a second failure is dropped, unless it is one of cleanup.
      if (!(stopping || flags & Flag.Unclean) || !isFailure(rejected, outcome)) return;
      const rank = task._extras!._rank;
      // A child's failure also goes to its owner, which reports it, so it is not stray here.
      if (flags & Flag.Owned && (rank === Rank.Value || rank === Rank.Failure)) return;
      // As natively, a `race` or `any` that has its value keeps it.
      if (rank === Rank.Value) reportStray(outcome);
      else record(task, true, outcome);
    } else if (this._decides(rejected)) this._decide(rejected, outcome);
    else {
      if (this._results) {
        this._results[index] =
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

  /** Maps the item, starts it and begins to wait on it. */
  _join(item: unknown): void {
    const task = this._task;
    const mapper = this._mapper;
    const index = this._pulled++;
    let source: Task;
    this._results?.push(undefined);
    try {
      if (this._mapperLabel !== undefined)
        item = callAsTask(mapper!, [item, index], this._mapperLabel);
      else if (mapper) item = mapper.call(task, item, index);
      const found = toSource(item, this._signatures, task);
      if (!found && !mapper && this._limit < Infinity && isFunction(item)) {
        // Bad input, which even `allSettled` rejects with.
        const text = `item ${index} is a function, which would not be called`;
        return this._decide(
          true,
          new TypeError(`${LABELS[this._mode]}: ${text}. Add { mapper: (fn) => fn() }`),
        );
      }
      if (found && !(found instanceof Task)) return this._joinNative(found, index);
      // A group that has been stopped starts no generator.
      const runs = found && !(task._extras?._request && found._flags & Flag.Unstarted);
      source = runs ? found : settledTask(false, item);
      start(source);
    } catch (error) {
      source = settledTask(true, error);
    }
    const member = new Member(task, index);
    addEdge(member, source);
    this._add(member);
    this._running++;
    if (isSettled(source)) {
      this._foresee(source);
      member._deliverSoon();
    } else if ((task._flags | source._flags) & Flag.Paused) joinPause(member);
    task._extras?._observer?._refresh(member);
  }

  _joinNative(promise: Foreign, index: number): void {
    // A promise that can be canceled needs an edge of its own, through which a cancel finds it.
    const isAlone = 'cancel' in promise;
    const member =
      !isAlone && this._natives?._source ? this._natives : new NativeMember(this._task);
    const { _onValue: onValue, _onError: onError } = member;
    // An outcome that decides the group has no place in the results, and so needs no index.
    void promise.then(
      this._mode & Mode.Any ? onValue : onValue.bind(index),
      this._mode & Mode.All ? onError : onError.bind(index),
    );
    this._running++;
    if (!member._width++) {
      // A shared member must not keep its first promise alive, so a placeholder is its source.
      member._source = isAlone ? promise : resolved;
      if (!isAlone) this._natives = member;
      this._add(member);
    }
    this._task._extras?._observer?._refresh(member);
  }

  /** Starts as many items as may run now. */
  _pull(): void {
    if (!this._input._iterator) return;
    const task = this._task;
    // With no limit and no mapper, the items are work that has started: all of it must be joined.
    const lazy = this._mapper || this._limit < Infinity || this._input._async;
    const pulled = this._pulled;
    // The mapper and the input run as the group's own code, on behalf of `_caller`.
    running.push(this, task);
    try {
      while (this._running < this._limit && !(lazy && this._state > State.Open)) {
        // Work that has started is joined even after a cancel or halt, which must reach it.
        const held =
          task._flags & Flag.Paused ||
          (task._extras?._request && (lazy || !this._input._isCollection()));
        const item = !held && this._input._pull(this);
        if (!item) break;
        this._join(item.value);
      }
    } finally {
      running.pop();
      running.pop();
    }
    // The signal, the mapper or the input may have stopped this group before a member was there.
    if (this._pulled > pulled) passRequestDown(task);
  }

  /** Halts the members, unless a cancel or halt of the group has reached them, and closes the input. */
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
    this._input._close(this);
  }

  _advance(): void {
    const task = this._task;
    this._pull();
    if (task._flags & Flag.Paused) return hold(task);
    if (this._state === State.Decided || (this._state < State.Decided && task._extras?._request))
      this._stop();

    const stopping = this._state === State.Stopping;
    const over = stopping || (!this._input._iterator && this._mode !== Mode.Race);
    if (!over || this._running || this._input._busy) {
      if (!task._wakeup) park(task);
    } else if (this._mode !== Mode.Any || stopping) finish(task, false, this._results);
    else finish(task, true, new AggregateError(this._results!, 'All promises were rejected'));
  }
}
