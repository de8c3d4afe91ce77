import { UnrecoverableError } from 'bullmq';
import type { Worker } from 'bullmq';
import type { CPromise, TaskBody } from '../../../index.js';
import type { AnyFunction } from '../../../support/check.js';
import { noop } from '../../../support/functions.js';
import { endsWithin } from '../../server-support/bounded-wait.js';
import { E_UNKNOWN_JOB } from '../errors.js';
import { NEWS_KEY } from '../format/record.js';
import { BEGINNING, readEvents } from '../redis/event-reader.js';
import { Poller } from '../redis/poller.js';
import { Store } from '../redis/store.js';
import type { Report } from '../redis/store.js';
import { GOODBYE_TIMEOUT } from '../redis/teardown.js';
import { createReporter, repeatIfInterrupted } from '../redis/trouble.js';
import { Attempt } from './attempt.js';
import type { AttemptHost } from './attempt.js';
import type { MovableJob } from './movable-job.js';

const RUNNING_INTERVAL = 1000;
/** Each look tells a waiting caller that the worker is alive. */
const STOPPING_INTERVAL = 200;
const EARLY_NEWS_LIMIT = 1000;

/** Runs a worker's jobs, and keeps each in step with what its callers and its lock say. */
export class Supervisor implements AttemptHost {
  isClosing = false;
  readonly #worker: Worker;
  readonly #functions: Map<string, AnyFunction>;
  readonly #store: Store;
  readonly #reportTrouble: (error: Error) => void;
  readonly #poller: Poller<Attempt>;
  readonly #reader: CPromise;
  readonly #lockDuration: number;
  readonly #lockWatch: ReturnType<typeof setInterval>;
  readonly #latestById = new Map<string, Attempt>();
  /** Attempts that are still ending, although this worker has been handed their job again. */
  readonly #superseded = new Set<Attempt>();
  /** Ids with news for jobs that are not here, in case one of them is on its way. */
  readonly #earlyNews = new Set<string>();

  constructor(worker: Worker, functions: Map<string, AnyFunction>) {
    this.#reportTrouble = createReporter(worker);
    this.#worker = worker;
    this.#functions = functions;
    this.#store = new Store(worker);
    this.#lockDuration = worker.opts.lockDuration!;
    const interval = Math.min(RUNNING_INTERVAL, this.#lockDuration / 4);
    this.#poller = new Poller({
      items: () => this.#attempts,
      intervalOf: (attempt) => (attempt.isStopping ? STOPPING_INTERVAL : interval),
      look: (attempts) => this.#look(attempts),
    });
    this.#reader = readEvents(worker, NEWS_KEY, {
      findStart: () => BEGINNING,
      onEvent: (_event, jobId) => this.#onNews(jobId),
      onError: this.#reportTrouble,
    });
    this.#lockWatch = setInterval(() => this.#haltExpired(), interval).unref();
    worker.on('lockRenewalFailed', (ids) => {
      // The job may simply have ended, so a look decides whether the lock is really lost.
      for (const id of ids) this.#onNews(id);
    });
    worker.on('locksRenewed', ({ jobIds }) => {
      for (const id of jobIds) this.#noteLock(this.#latestById.get(id), this.#lockDuration);
    });
  }

  async process(job: MovableJob): Promise<unknown> {
    const id = job.id!;
    const attempt = new Attempt(this, job);
    const earlier = this.#latestById.get(id);
    if (earlier) {
      this.#superseded.add(earlier);
      earlier.loseLock();
    }
    this.#latestById.set(id, attempt);
    const now = performance.now();
    attempt.lockedUntil = now + this.#lockDuration;
    this.#poller.add(attempt, now);
    // Most jobs have no record, and start without a further call to Redis.
    const mayHaveRecord =
      this.#earlyNews.delete(id) ||
      'coscope' in job.opts ||
      job.attemptsStarted > 1 ||
      job.stalledCounter > 0 ||
      !!job.stacktrace?.length;
    try {
      return await (attempt.ended = attempt.run(this.#functionFor(job), mayHaveRecord));
    } finally {
      this.#poller.delete(attempt);
      if (this.#latestById.get(id) === attempt) this.#latestById.delete(id);
      else {
        this.#superseded.delete(attempt);
        // BullMQ renews locks by job id, so returning now would end the later attempt's renewals.
        await this.#latestById.get(id)?.ended?.catch(noop);
      }
    }
  }

  cancelJob(jobId: string, reason?: string): boolean {
    return this.#latestById.get(jobId)?.cancel(reason) ?? false;
  }

  cancelAllJobs(reason?: string): void {
    for (const attempt of this.#latestById.values()) attempt.cancel(reason);
  }

  lookSoon(attempt: Attempt): void {
    this.#poller.lookSoon(attempt);
  }

  report(job: MovableJob, report: Report): Promise<unknown> {
    return repeatIfInterrupted(
      () => this.#store.report(job.id!, job.token!, report),
      () => !this.isClosing,
    ).catch(this.#reportTrouble);
  }

  onError(error: Error): void {
    this.#worker.emit('error', error);
  }

  /** Ends every attempt. Gives whether all bodies ended in time. */
  *drain(timeout: number, grace: number): TaskBody<boolean> {
    const allEnded = (): Promise<unknown> =>
      Promise.allSettled(this.#attempts.map(({ ended }) => ended));
    this.isClosing = true;
    // A body that calls `close` in its first step is not yet among those that can be waited for.
    yield;
    if (grace) yield endsWithin(grace, allEnded());
    for (const attempt of this.#attempts) attempt.giveUp();
    const isInTime: boolean = yield endsWithin(timeout, allEnded());
    for (const attempt of this.#attempts) attempt.abandon();
    yield endsWithin(GOODBYE_TIMEOUT, allEnded());

    clearInterval(this.#lockWatch);
    this.#poller.close();
    yield this.#reader.halt();
    return isInTime;
  }

  get #attempts(): Attempt[] {
    return [...this.#superseded, ...this.#latestById.values()];
  }

  #functionFor({ name }: MovableJob): AnyFunction {
    return (
      this.#functions.get(name) ??
      (() => {
        const known = [...this.#functions.keys()].join(', ');
        const message = `The worker of "${this.#worker.name}" has no job "${name}", only: ${known}`;
        throw Object.assign(new UnrecoverableError(message), { code: E_UNKNOWN_JOB });
      })
    );
  }

  #onNews(jobId: string): void {
    const attempt = this.#latestById.get(jobId);
    if (attempt) return this.lookSoon(attempt);
    const news = this.#earlyNews.add(jobId);
    if (news.size > EARLY_NEWS_LIMIT) news.delete(news.values().next().value!);
  }

  async #look(attempts: Attempt[]): Promise<void> {
    const queries = attempts.map((attempt) => attempt.query());
    const views = await this.#store.lookAsWorker(queries).catch((error) => {
      if (attempts.some(({ lookedAt }) => lookedAt !== undefined)) this.#reportTrouble(error);
      throw error;
    });
    attempts.forEach((attempt, i) => {
      if (views[i].refusal) this.#reportTrouble(new Error(views[i].refusal));
      this.#noteLock(attempt, views[i].lockedFor);
      attempt.see(queries[i], views[i]);
    });
  }

  #noteLock(attempt: Attempt | undefined, lockedFor: number): void {
    if (attempt) attempt.lockedUntil = Math.max(attempt.lockedUntil, performance.now() + lockedFor);
  }

  /** A worker that is cut off from Redis is never told that its jobs have gone to another. */
  #haltExpired(): void {
    const now = performance.now();
    for (const attempt of this.#attempts) if (attempt.lockedUntil < now) attempt.loseLock();
  }
}
