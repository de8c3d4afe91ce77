import { CanceledError } from '../../../index.js';
import { Alarm } from '../../../support/alarm.js';
import { noop } from '../../../support/functions.js';
import { E_JOB_MISSING, E_QUEUE_CLOSED, jobError, newerFormatError } from '../errors.js';
import { fromJobProgress } from '../format/progress.js';
import { PAUSE_LENGTH, toStop } from '../format/record.js';
import type { Stop } from '../format/record.js';
import { isAfter } from '../redis/event-reader.js';
import type { CallerQuery, CallerView } from '../redis/store.js';
import { endingOf, isBusy, stoppedEnding } from './ending.js';
import type { Ending } from './ending.js';

/** What a job needs of its queue. */
export interface JobHost {
  readonly cancelTimeout: number;
  readonly isRedisAnswering: boolean;
  lookSoon(job: RemoteJob): void;
  sendStop(job: RemoteJob): void;
  forget(job: RemoteJob): void;
  /** These three never reject: the job may have moved on, which the next look shows. */
  remove(id: string): Promise<unknown>;
  removeUnfinishedChildren(id: string): Promise<unknown>;
  promote(id: string): Promise<unknown>;
}

const STOPPING_INTERVAL = 200;

/** A caller's knowledge of one job, and what it still has to tell Redis about it. */
export class RemoteJob {
  id: string;
  stamp: string | undefined;
  /** Events up to this one are old news, or of an earlier job with the id. Unset until a look. */
  cursor: string | undefined;
  /** Set once the job is known to be in Redis. */
  lookedAt: number | undefined;
  /** A cancel or halt has reached its task, and `stop` has been called or is about to be. */
  isStopping = false;
  /** Its add has yet to be handed to the client, so Redis need not be told of a stop. */
  isUnsent = false;
  /** Never rejects. */
  readonly ending: Promise<Ending>;
  onProgress: (value: number, data: unknown) => void = noop;
  onRenamed: () => void = noop;
  /** Is shown each view first. If it returns true, the view is passed over. */
  intercept: ((view: CallerView) => boolean) | undefined;

  readonly #host: JobHost;
  #resolve!: (ending: Ending) => void;
  #isEnded = false;
  /** The end as an event told it. The job itself may be removed by the time of a look. */
  #lastEvent: Pick<CallerView, 'state' | 'outcome'> | undefined;
  #lease = Infinity;
  #progress: string | undefined;
  #isPaused = false;
  /** Whether Redis may hold a pause of this caller's. */
  #hasPause = false;
  #stop: Stop | undefined;
  #isStopStored = false;
  /** Redis refused a command for this job at the last look. */
  #isRefused = false;
  #hasLostWorker = false;
  #beat: string | undefined;
  /** Rings when a cancel has had no answer for `cancelTimeout`. */
  #silence: Alarm | undefined;

  constructor(host: JobHost, id: string) {
    this.#host = host;
    this.id = id;
    this.ending = new Promise((resolve) => (this.#resolve = resolve));
  }

  /** The longest that it can go without a look. */
  get interval(): number {
    if (this.#stop) return STOPPING_INTERVAL;
    return Math.min(this.#lease, this.#isPaused ? PAUSE_LENGTH : Infinity) / 3;
  }

  get hasPause(): boolean {
    return this.#isPaused || this.#hasPause;
  }

  setPaused(isPaused: boolean): void {
    this.#isPaused = isPaused;
    this.#host.lookSoon(this);
  }

  stop(error: CanceledError, halt: boolean): void {
    if (this.#isEnded) return;
    if (this.isUnsent) return this.end({ kind: 'stopped' });
    this.isStopping = true;
    this.#stop = toStop(error, halt);
    this.#isStopStored = false;
    this.#host.sendStop(this);
    if (!this.#silence) this.#awaitAnswer();
  }

  /** The queue is closing, and will hear no more of the job. */
  leave(): void {
    if (this.#stop) return this.end({ kind: 'unconfirmed', why: 'the queue was closed' });
    if (this.lookedAt !== undefined) {
      const message = `queue closed before job ${this.id} ended`;
      return this.end({ kind: 'stopped', error: new CanceledError(message, E_QUEUE_CLOSED) });
    }
    const message = `Job ${this.id} may not have been added: Redis did not answer before the close`;
    this.end({ kind: 'failure', error: jobError(E_JOB_MISSING, this.id, message) });
  }

  end(ending: Ending): void {
    this.#isEnded = true;
    this.#silence?.stop();
    this.#resolve(ending);
    this.#host.forget(this);
  }

  onEvent(event: string, value: string, eventId: string): void {
    if (!this.cursor || this.intercept) return this.#host.lookSoon(this);
    if (this.#lastEvent || !isAfter(eventId, this.cursor)) return;
    if (event === 'progress') return this.#showProgress(value);
    if (event === 'completed' && !this.#stop) {
      return this.#endWith({ state: event, outcome: value });
    }
    if (event === 'completed' || event === 'failed') {
      this.#lastEvent = { state: event, outcome: value };
    }
    if (event === 'stalled' && this.#stop) this.#hasLostWorker = true;
    if (this.#lastEvent || this.#stop || event === 'removed') this.#host.lookSoon(this);
  }

  query(): CallerQuery {
    this.#hasPause ||= this.#isPaused;
    return {
      id: this.id,
      stamp: this.stamp,
      pause: this.#hasPause ? this.#isPaused : undefined,
      stop: this.#stop,
      isStopNew: !!this.#stop && !this.#isStopStored,
      isEndKnown: !!this.#lastEvent,
    };
  }

  /** Takes in the answer to `query`. */
  async see(query: CallerQuery, view: CallerView, cursor: string): Promise<void> {
    if (view.newer) {
      const error = newerFormatError(this.id, view.newer);
      return this.end({ kind: 'failure', error, isAfterStop: true });
    }
    this.#isRefused = false;
    if (this.intercept?.(view)) return;
    this.stamp ??= view.stamp;
    this.cursor ??= cursor;
    if (view.stop && view.isOrphan) this.#hasLostWorker = true;
    if (this.#hasLostWorker) view.isOrphan = true;

    if (view.state !== 'idle' && !isBusy(view)) {
      if (view.hasChildren && query.stop) await this.#host.removeUnfinishedChildren(this.id);
      return this.#endWith({ ...view, ...this.#lastEvent });
    }
    this.#lease = view.lease ?? Infinity;
    // An event may have overtaken this answer, but the task ignores progress that falls.
    if (view.progress) this.#showProgress(view.progress);
    if (query.pause === false) {
      this.#hasPause = false;
      if (view.isParked && !view.stop) await this.#host.promote(this.id);
    }
    if (this.#stop) await this.#seeStop(query, view);
  }

  /** Redis has answered a look with an error. If that may pass, the job waits for the next look. */
  seeRefusal(error: Error, isForGood: boolean): void {
    this.#isRefused = true;
    if (!isForGood) return;
    if (this.isStopping) this.end({ kind: 'unconfirmed', why: error.message });
    else if (this.#lastEvent) this.#endWith(this.#lastEvent);
    else this.end({ kind: 'failure', error });
  }

  async #seeStop(query: CallerQuery, view: CallerView): Promise<void> {
    // A Redis that restarts may have forgotten it, and then it is sent again.
    this.#isStopStored = !!view.stop && (this.#isStopStored || query.stop === this.#stop);
    if (!view.stop) return;
    if (!isBusy(view)) {
      // No worker can start it any more, so it has stopped even if one takes it before this.
      await Promise.all([
        view.hasChildren && this.#host.removeUnfinishedChildren(this.id),
        // A flow's parent would go on without a child that was removed, so a child is left to fail.
        view.hasParent ? this.#host.promote(this.id) : this.#host.remove(this.id),
      ]);
      return this.end(stoppedEnding(view));
    }
    if (this.#isEnded) return this.#host.forget(this);
    const beat = [view, ...(view.descendants ?? [])].map(({ beat }) => beat).join();
    if (query.isStopNew || beat !== this.#beat) this.#awaitAnswer();
    this.#beat = beat;
  }

  #endWith(view: CallerView): void {
    try {
      this.end(endingOf(view));
    } catch (error) {
      // What another program stored could not be read.
      this.end({ kind: 'failure', error });
    }
  }

  #awaitAnswer(): void {
    const { cancelTimeout } = this.#host;
    if (cancelTimeout) (this.#silence ??= new Alarm(() => this.#giveUp())).set(cancelTimeout);
  }

  /** Ends the task's wait. If Redis has not got the stop yet, it is still sent once Redis is back. */
  #giveUp(): void {
    // When thousands of jobs are canceled at once, a stop may still be waiting to be sent.
    const isInLine = !this.#isStopStored && !this.#isRefused && this.#host.isRedisAnswering;
    if (isInLine) return this.#awaitAnswer();
    const silent = this.#isStopStored ? 'its worker' : 'Redis';
    const why = `${silent} did not answer for ${this.#host.cancelTimeout} ms`;
    this.#isEnded = true;
    this.#resolve({ kind: 'unconfirmed', why });
    if (this.#isStopStored) this.#host.forget(this);
  }

  #showProgress(json: string): void {
    if (json === this.#progress) return;
    const progress = fromJobProgress((this.#progress = json));
    if (progress) this.onProgress(...progress);
  }
}
