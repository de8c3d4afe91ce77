import type { Queue, RedisClient, RedisQueueBackend } from 'bullmq';
import type { CPromise, TaskBody } from '../../../index.js';
import { noop } from '../../../support/functions.js';
import { GOODBYE_TIMEOUT, endsWithin, repeatIfInterrupted } from '../redis/connection.js';
import { readEvents } from '../redis/event-reader.js';
import { Poller } from '../redis/poller.js';
import { Store } from '../redis/store.js';
import { AddLine } from './add-line.js';
import type { JobHost, RemoteJob } from './remote-job.js';

/** Follows all the unfinished jobs of one caller, on two connections however many they are. */
export class Tracker implements JobHost {
  readonly #queue: Queue;
  readonly #backend: RedisQueueBackend;
  readonly #store: Store;
  readonly #poller: Poller<RemoteJob>;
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
    backend: RedisQueueBackend,
    readonly cancelTimeout: number,
  ) {
    const onError = (error: Error): void => void queue.emit('error', error);
    this.#queue = queue;
    this.#backend = backend;
    this.#store = new Store(backend);
    backend.client.then((client) => (this.#client = client), noop);
    this.#poller = new Poller({
      items: () => this.#jobs,
      // Events bring the news. Looks only back them up, so the more jobs, the rarer they are.
      intervalOf: (job) => Math.min(job.interval, Math.max(1000, this.#jobs.size), 10_000),
      look: (jobs) => this.#look(jobs),
      onError,
    });
    this.#reader = readEvents(queue.name, queue.opts, {
      findStart: async () => {
        const { cursor } = await this.#store.lookAsCaller([]);
        for (const job of this.#jobs) this.lookSoon(job);
        return cursor;
      },
      onEvent: (event, jobId, value, eventId) => {
        for (const job of this.#listeners.get(jobId) ?? []) job.onEvent(event, value, eventId);
      },
      onError,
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

  /** The last job of a group goes first, or workers would start the next as each was stopped. */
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
   * Unless Redis is connected, a promise for when it is. That is a command like any other, so it
   * waits or fails as the client's options say. Callers share it, which keeps their order.
   */
  whenConnected(): Promise<unknown> | undefined {
    if (this.#client?.status === 'ready') return this.#connecting;
    return (this.#connecting ??= repeatIfInterrupted(
      () => this.#store.lookAsCaller([]),
      () => this.#jobs.size > 0,
    ).finally(() => (this.#connecting = undefined)));
  }

  remove(id: string): Promise<unknown> {
    return this.#queue.remove(id).catch(noop);
  }

  promote(id: string): Promise<unknown> {
    return this.#backend.promote(id).catch(noop);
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

  async #look(jobs: RemoteJob[]): Promise<void> {
    const queries = jobs.map((job) => job.query());
    try {
      const { cursor, views } = await this.#store.lookAsCaller(queries);
      this.#lastAnswer = performance.now();
      const seen = jobs.map((job, i) => this.has(job) && job.see(queries[i], views[i], cursor));
      await Promise.all(seen);
    } catch (error) {
      if (!(await this.#store.isClosedForGood())) throw error;
      for (const job of jobs) {
        const why = 'the connection to Redis is closed';
        job.end(job.isStopping ? { kind: 'unconfirmed', why } : { kind: 'failure', error });
      }
    }
  }
}
