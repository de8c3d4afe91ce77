import { DelayedError, UnrecoverableError } from 'bullmq';
import { CanceledError } from '../../../index.js';
import type { AnyFunction } from '../../../support/check.js';
import { noop } from '../../../support/functions.js';
import { E_LOCK_LOST, E_QUEUE_CLOSED, E_WORKER_CLOSED, newerFormatError } from '../errors.js';
import { asError, toFailure } from '../format/failure.js';
import { copyAsJson } from '../format/json.js';
import { STOPPED_PREFIX, fromStop } from '../format/record.js';
import type { Mark, Stop } from '../format/record.js';
import type { Report, WorkerQuery, WorkerView } from '../redis/store.js';
import { JobBody } from './job-body.js';
import type { Outcome } from './job-body.js';
import type { MovableJob } from './movable-job.js';

/** What an attempt needs of its worker. */
export interface AttemptHost {
  readonly isClosing: boolean;
  lookSoon(attempt: Attempt): void;
  /** Never rejects. */
  report(job: MovableJob, report: Report): Promise<unknown>;
  onError(error: Error): void;
}

/** How long a job in a newer format is put aside, for a newer worker to take it. */
const NEWER_FORMAT_DELAY = 5000;

/** By throwing one of these, a body tells BullMQ that it has moved the job itself. */
const isMove = ({ name }: Error): boolean =>
  ['DelayedError', 'WaitingError', 'WaitingChildrenError', 'RateLimitError'].includes(name);

/** BullMQ tries a job again unless it fails with this class. */
const final = (error: Error, message = error.message): Error =>
  Object.assign(new UnrecoverableError(message), { stack: error.stack, cause: error });

/** One worker's turn at a job, from taking it to telling BullMQ what became of it. */
export class Attempt {
  /** When the lock runs out, on this process's clock, unless it is renewed. */
  lockedUntil = 0;
  lookedAt: number | undefined;
  /** Settles when `run` has. */
  ended: Promise<unknown> | undefined;
  readonly job: MovableJob;
  readonly #host: AttemptHost;
  #body: JobBody | undefined;
  #phase: WorkerQuery['phase'] = 'starting';
  /** Ends the wait for a look. */
  #onView: ((view: WorkerView | undefined) => void) | undefined;
  /** Ends the wait for the body. */
  #onOutcome: ((outcome: Outcome | undefined) => void) | undefined;
  /** The last cancel or halt from a caller. */
  #stop: Stop | undefined;
  /** The worker is closing or has lost the lock, so the job is for another to finish. */
  #isGivenUp = false;
  #isPaused = false;
  #hasMetNewer = false;

  constructor(host: AttemptHost, job: MovableJob) {
    this.#host = host;
    this.job = job;
  }

  get isStopping(): boolean {
    return !!this.#stop;
  }

  /** Returns or throws what BullMQ expects of a processor. */
  async run(fn: AnyFunction, mustLookFirst: boolean): Promise<unknown> {
    if (this.#host.isClosing) return this.#handBack();
    if (mustLookFirst) {
      const view = await this.#look();
      if (this.#stop) return this.#acknowledge(this.#stop);
      if (!view || this.#isGivenUp || this.#host.isClosing) return this.#handBack();
      if (view.newer) return this.#putAside(NEWER_FORMAT_DELAY);
      if (view.pausedFor) return this.#park(view.pausedFor);
    }
    this.#phase = 'running';
    const outcome = await new Promise<Outcome | undefined>((resolve) => {
      this.#onOutcome = resolve;
      this.#body = new JobBody(fn, this.job, (outcome) => this.#onOutcome!(outcome));
    });
    this.#body = undefined;
    if (outcome?.isRejected === false && !this.#isGivenUp) return this.#complete(outcome.value);
    return this.#conclude(outcome);
  }

  query(): WorkerQuery {
    const phase = this.#body?.isAbandoned ? 'abandoned' : this.#phase;
    return { id: this.job.id!, token: this.job.token!, phase };
  }

  /** Takes in the answer to `query`. */
  see(query: WorkerQuery, view: WorkerView): void {
    if (view.newer && !this.#hasMetNewer) {
      this.#hasMetNewer = true;
      this.#host.onError(newerFormatError(query.id, view.newer));
    }
    if (!view.lockedFor && !this.job.isMoved) this.loseLock();
    else if (view.stop) this.#deliver(JSON.parse(view.stop));
    else if (this.#body && !this.#isGivenUp && this.#isPaused !== !!view.pausedFor) {
      this.#isPaused = !this.#isPaused;
      this.#body.task[this.#isPaused ? 'pause' : 'resume']();
    }
    if (query.phase === this.#phase) this.#onView?.(view);
  }

  /** A cancel from this process. For BullMQ it is a failure like any other, which may be retried. */
  cancel(reason: unknown): boolean {
    return this.#body?.task.cancel(reason) ?? false;
  }

  loseLock(): void {
    // Moving a job gives up its lock on purpose.
    if (this.job.isMoved) return;
    this.#isGivenUp = true;
    this.#onView?.(undefined);
    this.#halt(E_LOCK_LOST);
  }

  /** The worker is closing. A body that is cleaning up already is not cut short. */
  giveUp(): void {
    const isCleaningUp = this.#isGivenUp || this.#stop || this.job.isMoved;
    this.#isGivenUp = true;
    this.#onView?.(undefined);
    if (!isCleaningUp) this.#body?.task.cancel(E_WORKER_CLOSED);
  }

  /** The worker will wait no longer for the body. */
  abandon(): void {
    this.#halt(E_WORKER_CLOSED);
    this.#onOutcome?.(undefined);
    this.#onOutcome = (outcome) => outcome && this.#reportLocally(outcome);
  }

  #halt(reason: unknown): void {
    // A failure of the cleanup is the task's outcome too, and is dealt with there.
    this.#body?.task.halt(reason).catch(noop);
  }

  #deliver(stop: Stop): void {
    if (stop.id === this.#stop?.id) return;
    this.#stop = stop;
    if (stop.halt) this.#halt(fromStop(stop));
    else if (!this.#isGivenUp) this.#body?.task.cancel(fromStop(stop));
  }

  #look(): Promise<WorkerView | undefined> {
    this.#host.lookSoon(this);
    return new Promise((resolve) => (this.#onView = resolve));
  }

  /** `outcome` is missing if the body has not ended. */
  async #conclude(outcome: Outcome | undefined): Promise<unknown> {
    if (!outcome) {
      await this.#host.report(this.job, { abandoned: '1' });
      return this.#handBack();
    }
    const error = outcome.isRejected ? asError(outcome.error) : undefined;
    // A program that shuts down may close the queue on which this job waits for another.
    const hasLostQueue =
      this.#host.isClosing && CanceledError.isCanceledError(error, E_QUEUE_CLOSED);
    if (!this.#stop && (this.#isGivenUp || hasLostQueue)) {
      if (error && isMove(error)) throw error;
      this.#reportLocally(outcome);
      // This goes for a value too, which may be only what the body had when it was interrupted.
      return this.#handBack();
    }
    if (!outcome.isRejected) return this.#complete(outcome.value);
    if (isMove(error!)) throw error;
    if (this.#stop && CanceledError.isCanceledError(error)) return this.#acknowledge(this.#stop);
    return this.#fail(error!, !!this.#stop);
  }

  #complete(value: unknown): unknown {
    let result: unknown;
    try {
      result = copyAsJson(`Job "${this.job.name}": result`, value);
    } catch (error) {
      return this.#fail(asError(error), true);
    }
    if (!this.#stop && !(this.job.opts as { coscope?: Mark }).coscope?.lease) return result;
    const report = this.#stop ? { completed: '1', stopped: '1' } : { completed: '1' };
    return this.#host.report(this.job, report).then(() => result);
  }

  async #fail(error: Error, isFinal: boolean): Promise<never> {
    const failure = JSON.stringify(toFailure(error));
    await this.#host.report(this.job, this.#stop ? { failure, stopped: '1' } : { failure });
    throw isFinal ? final(error) : error;
  }

  async #acknowledge(stop: Stop): Promise<never> {
    await this.#host.report(this.job, { stopped: '1' });
    throw final(fromStop(stop), STOPPED_PREFIX + stop.message);
  }

  /** For a failure that no caller will get. */
  #reportLocally(outcome: Outcome): void {
    if (outcome.isRejected && !CanceledError.isCanceledError(outcome.error)) {
      this.#host.onError(asError(outcome.error));
    }
  }

  /** This uses up no attempt. Without the lock it fails, and BullMQ finds the job stalled. */
  async #handBack(): Promise<never> {
    await this.job.moveToWait(this.job.token).catch(noop);
    // BullMQ treats this like its WaitingError, which a version that we refuse could not import.
    throw new DelayedError();
  }

  async #putAside(delay: number): Promise<never> {
    await this.job.moveToDelayed(Date.now() + delay, this.job.token).catch(noop);
    throw new DelayedError();
  }

  /** A job that is paused before its start waits among the delayed ones, and takes up no slot. */
  async #park(delay: number): Promise<never> {
    this.#phase = 'parked';
    try {
      return await this.#putAside(delay);
    } finally {
      // A caller that resumed it during the move found nothing to promote.
      if (!(await this.#look())?.pausedFor) await this.job.promote().catch(noop);
    }
  }
}
