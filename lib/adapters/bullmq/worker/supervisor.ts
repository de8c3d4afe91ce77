import { UnrecoverableError } from 'bullmq';
import type { Job, RedisQueueBackend, Worker } from 'bullmq';
import type { CPromise, TaskBody } from '../../../index.js';
import type { AnyFunction } from '../../../support/check.js';
import { E_UNKNOWN_JOB } from '../errors.js';
import { GOODBYE_TIMEOUT, endsWithin, isConnectionTrouble } from '../redis/connection.js';
import { BEGINNING, readEvents } from '../redis/event-reader.js';
import { Poller } from '../redis/poller.js';
import { Store } from '../redis/store.js';
import type { Report } from '../redis/store.js';
import { Attempt } from './attempt.js';
import type { AttemptHost } from './attempt.js';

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
  readonly #poller: Poller<Attempt>;
  readonly #reader: CPromise;
  readonly #lockDuration: number;
  readonly #lockWatch: ReturnType<typeof setInterval>;
  /** With a promise for the end of each, which never rejects. */
  readonly #attempts = new Map<Attempt, Promise<void>>();
  readonly #latestById = new Map<string, Attempt>();
  /** Ids with news for jobs that are not here, in case one of them is on its way. */
  readonly #earlyNews = new Set<string>();

  constructor(worker: Worker, backend: RedisQueueBackend, functions: Map<string, AnyFunction>) {
    const onError = (error: Error): void => this.onError(error);
    this.#worker = worker;
    this.#functions = functions;
    this.#store = new Store(backend);
    this.#lockDuration = worker.opts.lockDuration!;
    const interval = Math.min(RUNNING_INTERVAL, this.#lockDuration / 4);
    this.#poller = new Poller({
      intervalOf: (attempt) => (attempt.isStopping ? STOPPING_INTERVAL : interval),
      look: (attempts) => this.#look(attempts),
      onError,
    });
    this.#reader = readEvents(
      'coscope',
      { ...worker.opts, prefix: worker.qualifiedName },
      { findStart: () => BEGINNING, onEvent: (_event, jobId) => this.#onNews(jobId), onError },
    );
    this.#lockWatch = setInterval(() => this.#haltExpired(), interval).unref();
    worker.on('lockRenewalFailed', (ids) => {
      // The look tells a lost lock from one that was given up as the job ended.
      for (const id of ids) this.#onNews(id);
    });
    worker.on('locksRenewed', ({ jobIds }) => {
      for (const id of jobIds) this.#noteLock(this.#latestById.get(id), this.#lockDuration);
    });
  }

  async process(job: Job): Promise<unknown> {
    const id = job.id!;
    const attempt = new Attempt(this, job);
    let onEnd!: () => void;
    // This worker may be handed a job again whose lock it has lost without knowing.
    this.#latestById.get(id)?.loseLock();
    this.#latestById.set(id, attempt);
    this.#attempts.set(attempt, new Promise((resolve) => (onEnd = resolve)));
    this.#noteLock(attempt, this.#lockDuration);
    this.#poller.add(attempt);
    // Most jobs have no record, and start without a further call to Redis.
    const mayHaveRecord =
      this.#earlyNews.delete(id) ||
      'coscope' in job.opts ||
      job.attemptsStarted > 1 ||
      job.stalledCounter > 0;
    try {
      return await attempt.run(this.#functionFor(job), mayHaveRecord);
    } finally {
      this.#poller.delete(attempt);
      this.#attempts.delete(attempt);
      onEnd();
      const latest = this.#latestById.get(id);
      if (latest === attempt) this.#latestById.delete(id);
      // BullMQ renews locks by job id, and would stop renewing the later attempt's if this returned.
      else if (latest) await this.#attempts.get(latest);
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

  report(job: Job, report: Report): Promise<unknown> {
    return this.#store.report(job.id!, job.token!, report).catch((error) => {
      if (!isConnectionTrouble(error)) this.onError(error);
    });
  }

  onError(error: Error): void {
    this.#worker.emit('error', error);
  }

  /** Ends every attempt. Gives whether all bodies ended in time. */
  *drain(timeout: number, grace: number): TaskBody<boolean> {
    const allEnded = (): Promise<unknown> => Promise.all(this.#attempts.values());
    this.isClosing = true;
    if (grace) yield endsWithin(grace, allEnded());
    for (const attempt of this.#attempts.keys()) attempt.giveUp();
    const isInTime: boolean = yield endsWithin(timeout, allEnded());
    for (const attempt of this.#attempts.keys()) attempt.abandon();
    yield endsWithin(GOODBYE_TIMEOUT, allEnded());

    clearInterval(this.#lockWatch);
    this.#poller.close();
    yield this.#reader.halt();
    return isInTime;
  }

  #functionFor({ name }: Job): AnyFunction {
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
    const views = await this.#store.lookAsWorker(queries);
    attempts.forEach((attempt, i) => {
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
    for (const attempt of this.#attempts.keys()) if (attempt.lockedUntil < now) attempt.loseLock();
  }
}
