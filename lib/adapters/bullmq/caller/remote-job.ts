import { CanceledError } from '../../../index.js';
import { noop } from '../../../support/functions.js';
import { LONGEST_TIMEOUT } from '../../../support/limits.js';
import { E_JOB_MISSING, E_QUEUE_CLOSED, jobError, newerFormatError } from '../errors.js';
import { fromJobProgress } from '../format/progress.js';
import { PAUSE_LENGTH, toStop } from '../format/record.js';
import type { Stop } from '../format/record.js';
import { isAfter } from '../redis/event-reader.js';
import type { CallerQuery, CallerView } from '../redis/store.js';
import { endingOf, stoppedEnding } from './ending.js';
import type { Ending } from './ending.js';

/** What a job needs of its queue. */
export interface JobHost {
  readonly cancelTimeout: number;
  readonly isRedisAnswering: boolean;
  lookSoon(job: RemoteJob): void;
  sendStop(job: RemoteJob): void;
  forget(job: RemoteJob): void;
  /** These two never reject: the job may have moved on, which the next look shows. */
  remove(id: string): Promise<unknown>;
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
  /** A request has reached its task, and `stop` has been called or is about to be. */
  isStopping = false;
  /** Its add has yet to be handed to the client, so to stop it takes no word with Redis. */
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
  #hasLostWorker = false;
  #beat: string | undefined;
  #silence: ReturnType<typeof setTimeout> | undefined;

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
    const { cancelTimeout } = this.#host;
    if (cancelTimeout && cancelTimeout <= LONGEST_TIMEOUT) {
      this.#silence ??= setTimeout(() => this.#giveUp(), cancelTimeout);
    }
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
    clearTimeout(this.#silence);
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
      stop: this.#isStopStored ? undefined : this.#stop,
      isEndKnown: !!this.#lastEvent,
    };
  }

  /** Takes in the answer to `query`. */
  async see(query: CallerQuery, view: CallerView, cursor: string): Promise<void> {
    if (view.newer) {
      const error = newerFormatError(this.id, view.newer);
      return this.end({ kind: 'failure', error, isAfterStop: true });
    }
    if (this.intercept?.(view)) return;
    this.stamp ??= view.stamp;
    this.cursor ??= cursor;
    if (view.stop && view.isOrphan) this.#hasLostWorker = true;
    if (this.#hasLostWorker) view.isOrphan = true;

    if (query.isEndKnown || (view.state !== 'idle' && view.state !== 'active')) {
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

  async #seeStop(query: CallerQuery, view: CallerView): Promise<void> {
    // A Redis that restarts may have forgotten it, and then it is sent again.
    this.#isStopStored = !!view.stop && (this.#isStopStored || query.stop === this.#stop);
    if (!view.stop) return;
    if (view.state === 'idle') {
      // No worker can start it any more, so it has stopped even if one takes it before this.
      // A flow's parent would go on without a child that was removed, so that is left to fail.
      await (view.hasParent ? this.#host.promote(this.id) : this.#host.remove(this.id));
      return this.end(stoppedEnding(view));
    }
    if (this.#isEnded) return this.#host.forget(this);
    if (query.stop || view.beat !== this.#beat) this.#silence?.refresh();
    this.#beat = view.beat;
  }

  #endWith(view: CallerView): void {
    try {
      this.end(endingOf(view));
    } catch (error) {
      // What another program stored could not be read.
      this.end({ kind: 'failure', error });
    }
  }

  /** A stop that Redis has not got yet is still sent when that comes back. */
  #giveUp(): void {
    // It is only waiting for its turn, among very many.
    if (!this.#isStopStored && this.#host.isRedisAnswering) return void this.#silence!.refresh();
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
