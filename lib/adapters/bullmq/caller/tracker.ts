import { Job } from 'bullmq';
import type { ParentOptions, Queue, RedisClient } from 'bullmq';
import type { CPromise, TaskBody } from '../../../index.js';
import { noop } from '../../../support/functions.js';
import { endsWithin } from '../../server-support/bounded-wait.js';
import { clientOf } from '../internals/objects.js';
import { EVENTS_KEY } from '../internals/storage.js';
import { readEvents } from '../redis/event-reader.js';
import { Poller } from '../redis/poller.js';
import { Store } from '../redis/store.js';
import type { CallerQuery, CallerView } from '../redis/store.js';
import { GOODBYE_TIMEOUT } from '../redis/teardown.js';
import { createReporter, isHopeless, repeatIfInterrupted } from '../redis/trouble.js';
import { AddLine } from './add-line.js';
import { isBusy } from './ending.js';
import { OutcomeSearch } from './outcome-search.js';
import type { JobHost, RemoteJob } from './remote-job.js';

/** Follows all the unfinished jobs of one caller, on two connections however many they are. */
export class Tracker implements JobHost {
  readonly #queue: Queue;
  readonly #store: Store;
  readonly #poller: Poller<RemoteJob>;
  readonly #report: (error: Error) => void;
  readonly #search: OutcomeSearch;
  readonly #reader: CPromise;
  readonly #jobs = new Set<RemoteJob>();
  readonly #listeners = new Map<string, RemoteJob[]>();
  readonly #addLine = new AddLine();
  readonly #adds = new Set<Promise<void>>();
  readonly #newStops: RemoteJob[] = [];
  #lastAnswer = -Infinity;
  #client: RedisClient | undefined;
  #connecting: Promise<unknown> | undefined;

  constructor(
    queue: Queue,
    readonly cancelTimeout: number,
  ) {
    this.#queue = queue;
    this.#report = createReporter(queue);
    this.#store = new Store(queue);
    this.#search = new OutcomeSearch(this.#store, this);
    clientOf(queue).then((client) => (this.#client = client), noop);
    this.#poller = new Poller({
      items: () => this.#jobs,
      // Events bring the news. Looks only back them up, so the more jobs, the rarer they are.
      intervalOf: (job) => Math.min(job.interval, Math.max(1000, this.#jobs.size), 10_000),
      look: (jobs) => this.#look(jobs),
    });
    this.#reader = readEvents(queue, EVENTS_KEY, {
      findStart: async () => {
        const { cursor } = await this.#store.lookAsCaller([]);
        for (const job of this.#jobs) this.lookSoon(job);
        return cursor;
      },
      onEvent: (event, jobId, value, eventId) => {
        for (const job of this.#listeners.get(jobId) ?? []) job.onEvent(event, value, eventId);
      },
      onError: this.#report,
    });
  }

  add(job: RemoteJob): void {
    this.#jobs.add(job);
  }

  /** Passes it the events for its id. */
  listen(job: RemoteJob): void {
    const others = this.#listeners.get(job.id);
    this.#listeners.set(job.id, others ? [...others, job] : [job]);
  }

  /** Begins to look at a job, once that is in Redis. */
  watch(job: RemoteJob, isUrgent: boolean): void {
    if (!this.#jobs.has(job)) return;
    this.#poller.add(job);
    if (isUrgent) this.lookSoon(job);
  }

  unwatch(job: RemoteJob): void {
    this.#poller.delete(job);
    const others = this.#listeners.get(job.id)?.filter((other) => other !== job);
    if (others?.length) this.#listeners.set(job.id, others);
    else this.#listeners.delete(job.id);
  }

  forget(job: RemoteJob): void {
    if (this.#jobs.delete(job)) this.unwatch(job);
  }

  has(job: RemoteJob): boolean {
    return this.#jobs.has(job);
  }

  lookSoon(job: RemoteJob): void {
    this.#poller.lookSoon(job);
  }

  /** Sends a group's stops last job first, or a worker would start the next job as each stopped. */
  sendStop(job: RemoteJob): void {
    if (this.#newStops.push(job) > 1) return;
    queueMicrotask(() => {
      for (const stopped of this.#newStops.splice(0).reverse()) this.lookSoon(stopped);
    });
  }

  get isRedisAnswering(): boolean {
    return performance.now() - this.#lastAnswer < this.cancelTimeout / 2;
  }

  /**
   * Unless Redis is connected, gives a promise for when it is. It comes from a command, so it waits
   * or fails as the client's options say. All adds wait on the same promise, which keeps their order.
   */
  whenConnected(): Promise<unknown> | undefined {
    if (this.#client?.status === 'ready') return this.#connecting;
    return (this.#connecting ??= this.#repeat(() => this.#store.lookAsCaller([])).finally(
      () => (this.#connecting = undefined),
    ));
  }

  /** The finished children of a flow are kept. */
  remove(id: string): Promise<unknown> {
    return this.#attempt(() => this.#queue.remove(id, { removeChildren: false }));
  }

  removeUnfinishedChildren(id: string): Promise<unknown> {
    return this.#attempt(() => this.#handleOf(id).removeUnprocessedChildren());
  }

  promote(id: string): Promise<unknown> {
    return this.#attempt(() => this.#handleOf(id).promote());
  }

  makeWay(id: string, newId: string, deduplicationId?: string): Promise<ParentOptions | null> {
    return this.#repeat(() => this.#store.makeWay(id, newId, deduplicationId));
  }

  /** Tells the jobs, and the queue's listeners, that Redis has answered a look with `error`. */
  async refuse(jobs: RemoteJob[], error: Error): Promise<void> {
    const isForGood = isHopeless(error) || (await this.#store.isClosedForGood());
    const waiting = jobs.filter((job) => this.has(job));
    for (const job of waiting) job.seeRefusal(error, isForGood);
    if (waiting.length && !isForGood) this.#report(error);
  }

  /** `add` must not reject. */
  addInTurn(add: () => Promise<void>): void {
    const added = this.#addLine.run(add).then(() => {
      this.#adds.delete(added);
    });
    this.#adds.add(added);
  }

  /** Lets adds and cancels that are under way end, lifts pauses, and lets go of the other jobs. */
  *close(): TaskBody<void> {
    yield* this.#finishAdds();
    const stopping = [...this.#jobs].filter((job) => job.isStopping);
    yield Promise.all(stopping.map((job) => job.ending));

    const paused = [...this.#jobs].filter((job) => job.hasPause);
    for (const job of paused) job.setPaused(false);
    if (paused.length) yield endsWithin(GOODBYE_TIMEOUT, this.#look(paused));

    for (const job of this.#jobs) job.leave();
    this.#poller.close();
    yield this.#reader.halt();
  }

  /** Waits for as long as Redis keeps taking them. */
  *#finishAdds(): TaskBody<void> {
    for (let left = 0; this.#adds.size && this.#adds.size !== left;) {
      left = this.#adds.size;
      yield endsWithin(this.cancelTimeout, Promise.all(this.#adds));
    }
  }

  /** Gives access to BullMQ's methods of a job, without fetching that. */
  #handleOf(id: string): Job {
    return new Job(this.#queue, '', undefined, {}, id);
  }

  #repeat<Reply>(command: () => Promise<Reply>): Promise<Reply> {
    return repeatIfInterrupted(command, () => this.#jobs.size > 0);
  }

  #attempt(command: () => Promise<unknown>): Promise<unknown> {
    return this.#repeat(command).catch(noop);
  }

  async #look(due: RemoteJob[]): Promise<void> {
    const jobs = due.filter((job) => !this.#search.holdsBack(job));
    const queries = jobs.map((job) => job.query());
    const { cursor, views } = await this.#store.lookAsCaller(queries).catch(async (error) => {
      await this.refuse(jobs, error);
      throw error;
    });
    this.#lastAnswer = performance.now();
    await Promise.all(jobs.map((job, i) => this.#show(job, queries[i], views[i], cursor)));
  }

  #show(job: RemoteJob, query: CallerQuery, view: CallerView | undefined, cursor: string): unknown {
    if (!this.has(job)) return;
    if (!view) return this.lookSoon(job);
    if (view.refusal) return this.refuse([job], new Error(view.refusal));
    if (view.state === 'gone' && !query.isEndKnown && !isBusy(view)) {
      return this.#search.add({ job, query, view }, cursor);
    }
    return job.see(query, view, cursor);
  }
}
