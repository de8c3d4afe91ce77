/*
 * Finds a deadlock: every task that holds a slot (a holder) waits on one that is queued for a slot
 * (a waiter).
 *
 * That can only begin with a new wait on a waiter, or on a task above one. So those tasks are marked.
 * Whenever a marked task gets a consumer, the watch looks at what each holder is waiting on.
 */
import { resolved } from '../../support/native-promise.js';
import { Mode } from '../features/group.js';
import { groupOf } from '../features/member.js';
import { childrenOf, edgesFrom, edgesTo, sourcesOf, walk } from '../kernel/edges.js';
import { Phase, isSettled, whenSettled } from '../kernel/task.js';
import type { Task, Watcher } from '../kernel/task.js';
import { isWatchedBy, pruneWatchers, watch } from '../kernel/watchers.js';
import type { CPromise } from '../surface/cpromise.js';

export interface Contest {
  /** The tasks of which one must end before any waiter can go on; none while there is room. */
  holders(): Iterable<{ readonly task: CPromise }>;
  /** Whether a marked task is itself a waiter that is still queued. */
  isWaiter(task: CPromise): boolean;
  /** Must end the wait of this waiter. */
  endWait(waiter: CPromise): void;
}

const alternatives = /* @__PURE__ */ new WeakMap<Task, ReadonlySet<CPromise>>();

/** Says that `task` will be settled by hand when one of `others` ends, which no edge shows. */
export function waitsForAny(task: CPromise, others: ReadonlySet<CPromise>): void {
  alternatives.set(task as Task, others);
}

const modeOf = (task: Task): Mode | undefined =>
  task._phase === Phase.Gathering ? groupOf(task)._mode : undefined;

/** How many ways `task` has to go on, if any one of them will do. */
function countWays(task: Task): number | undefined {
  const mode = modeOf(task);
  return mode === Mode.Race || mode === Mode.Any
    ? edgesFrom(task).length
    : alternatives.get(task)?.size;
}

export class DeadlockWatch {
  /** Unset once the watch has been stopped, so that its marks hold on to nothing. */
  #contest: Contest | undefined;
  /** Tasks to mark at the next look, together with all that is above them. */
  #unmarked: Task[] = [];
  #isDue = false;
  readonly #mark: Watcher = {
    _watch: this,
    _joined: (consumer) => this.#lookSoon(consumer),
  };

  constructor(contest: Contest) {
    this.#contest = contest;
  }

  add(waiter: CPromise): void {
    this.#lookSoon(waiter as Task);
  }

  stop(): void {
    this.#contest = undefined;
  }

  #lookSoon(unmarked?: Task, confirming?: boolean): void {
    if (!this.#contest) return;
    if (unmarked) this.#unmarked.push(unmarked);
    if (this.#isDue) return;
    this.#isDue = true;
    void resolved.then(() => this.#look(confirming));
  }

  #look(confirming: boolean | undefined): void {
    const contest = this.#contest;
    this.#isDue = false;
    for (let task; (task = this.#unmarked.pop());) if (contest) this.#markUpwards(task);
    if (!contest) return;
    const waiters = this.#findDeadlock(contest);
    // A race that has just been won still seems to wait on its losers, so a second look must confirm it.
    if (waiters && !confirming) this.#lookSoon(undefined, true);
    else waiters?.forEach((waiter) => contest.endWait(waiter));
  }

  static #isStale(watcher: Watcher): boolean {
    return !!watcher._watch && !(watcher._watch as DeadlockWatch).#contest;
  }

  #isMarked(task: Task): boolean {
    return isWatchedBy(task, this.#mark);
  }

  #markUpwards(task: Task): void {
    if (isSettled(task) || this.#isMarked(task)) return;
    // A long-lived task would collect the marks of every watch that there has ever been below it.
    pruneWatchers(task, DeadlockWatch.#isStale);
    watch(task, this.#mark);
    for (const edge of edgesTo(task)) this.#unmarked.push(edge._consumer);
    // When a member of `any` fails, only waiters may be left, and no new wait would cause a look.
    if (modeOf(task) === Mode.Any) {
      for (const member of sourcesOf(task)) whenSettled(member, () => this.#lookSoon());
    }
  }

  /** If no holder can end, the waiters that the last holder is waiting on. */
  #findDeadlock(contest: Contest): Task[] | undefined {
    let waiters: Task[] | undefined;
    // Holders that wait on nothing marked come first: one of them usually shows at once that all is well.
    for (const suspicious of [false, true]) {
      for (const holder of contest.holders()) {
        const task = holder.task as Task;
        const sources = sourcesOf(task);
        if (!sources.length && task._phase !== Phase.Closing) return;
        if (sources.some((source) => this.#isMarked(source)) !== suspicious) continue;
        waiters = this.#waitersBlocking(task, contest);
        if (!waiters.length) return;
      }
    }
    return waiters;
  }

  #waitersBlocking(holder: Task, contest: Contest): Task[] {
    const isWaiter = (task: Task): boolean => this.#isMarked(task) && contest.isWaiter(task);
    const below = (task: Task): Task[] => {
      if (isWaiter(task) || (task._phase === Phase.Gathering && !this.#isMarked(task))) return [];
      const others = alternatives.get(task);
      if (others) return [...others] as Task[];
      // A task waits for its children only once its own code has ended.
      return [...sourcesOf(task), ...(task._phase === Phase.Closing ? childrenOf(task) : [])];
    };
    const blocked = new Set<Task>();
    const blockedBelow = (task: Task): Task[] => below(task).filter((next) => blocked.has(next));
    for (const task of walk(holder, below)) {
      if (isWaiter(task) || blockedBelow(task).length >= (countWays(task) || 1)) blocked.add(task);
    }
    return blocked.has(holder) ? walk(holder, blockedBelow).filter(isWaiter) : [];
  }
}
