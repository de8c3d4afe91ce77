/*
 * The jobs of one key. A job moves one way, and may skip a stage:
 *
 *   held (by debounce or throttle) → queued (for a thread) → running (until its cleanup has ended)
 */
import { isOpen } from '../../core/hooks/waiters.js';
import type { CPromise, CanceledError } from '../../core/index.js';
import { Alarm } from '../../support/alarm.js';
import { Slots } from '../queue/slots.js';
import { E_REASON_QUEUE_OVERFLOW, E_REASON_RESTART } from './codes.js';
import { isEqual } from './equal.js';
import type { Job } from './job.js';
import { Pacer, memoryOf } from '../../support/pacer.js';
import type { Policy } from './policy.js';
import type { Store } from './store.js';

const DEADLOCK =
  'Deadlock: every running call of this runner waits on a queued one, so that can never start. ' +
  'Call the function itself from inside the runner, or give it more threads';

/** What the key queues of a runner share. */
export interface Host {
  policy: Policy;
  readonly store: Store;
  readonly start: (job: Job) => CPromise;
}

export class KeyQueue {
  #held: Job | undefined;
  /** The queued and the running jobs, in order of arrival. */
  readonly #admitted = new Set<Job>();
  readonly #threads = new Slots<Job>(DEADLOCK, () => this.#host.policy.threads);
  readonly #pacer = new Pacer(() => this.flush());
  /** How many updates are in progress. In the middle of one, a job may be between two stages. */
  #depth = 0;
  readonly #idleAlarm = new Alarm(() => this.#forget!());
  readonly #host: Host;
  readonly #forget: (() => void) | undefined;

  /** `forget` is called when the queue is no different from a new one. */
  constructor(host: Host, forget?: () => void) {
    this.#host = host;
    this.#forget = forget;
  }

  /** The job that a call with these arguments can share. One that is being canceled is no use. */
  find(args: unknown[]): Job | undefined {
    return [this.#held, ...this.#admitted].find(
      (job) => job && !job.task.isCanceled && isEqual(job.askedWith, args),
    );
  }

  add(job: Job): void {
    job.task.onDone(() => this.#update(() => this.#remove(job)));
    this.#update(() => this.#pace(job));
  }

  /** Another call has come to share `job`. */
  renew(job: Job): void {
    this.#update(() => {
      if (job === this.#held) return this.#pace(job);
      this.#held?.drop(E_REASON_RESTART);
      if (job.hasStarted) this.#host.store.follow(job);
    });
  }

  /** Ends the burst, and returns the job that it held. */
  flush(): Job | undefined {
    const job = this.#held;
    this.#update(() => {
      this.#held = undefined;
      this.#pacer.close(!!job);
      if (job) this.#admit(job);
    });
    return job;
  }

  /** Drops the held job, and makes the next call the first of a burst. */
  reset(error: CanceledError): void {
    this.#update(() => {
      this.#pacer.reset();
      this.#held?.drop(error);
    });
  }

  #pace(job: Job): void {
    const { timing } = this.#host.policy;
    if (!timing) this.#pacer.reset();
    const runsNow = !timing || this.#pacer.call(timing);
    const holds = !runsNow && timing.trailing;
    const replaced = this.#held;
    this.#held = holds ? job : undefined;
    if (replaced !== job) replaced?.drop(E_REASON_RESTART);
    if (runsNow) this.#admit(job);
    else if (!holds) job.drop(E_REASON_QUEUE_OVERFLOW);
  }

  #admit(job: Job): void {
    const { policy, start, store } = this.#host;
    // The run's first step may read the state.
    store.setDebouncing(this, this.#pacer._isInBurst);
    if (policy.cancelPrevious) this.#cancelAdmitted();
    // A listener of one of those cancels may have canceled this job too.
    if (!isOpen(job.task)) return;
    if (!this.#threads.hasRoom() && !this.#makeRoomToWait()) {
      return job.drop(E_REASON_QUEUE_OVERFLOW);
    }
    this.#admitted.add(job);
    job.launch(start, this.#threads);
  }

  /** The queued jobs, oldest first. */
  *#queued(): Generator<Job, undefined> {
    for (const job of this.#admitted) {
      if (!this.#threads.holders.has(job) && !job.task.isCanceled) yield job;
    }
  }

  #cancelAdmitted(): void {
    for (const { task } of [...this.#queued(), ...this.#threads.holders]) {
      // A second cancel would cut short the `finally` block that the first one has reached.
      if (!task.isCanceled) task.cancel(E_REASON_RESTART);
    }
  }

  /** Returns whether one more job may queue. */
  #makeRoomToWait(): boolean {
    const { queueSize, overflow } = this.#host.policy;
    const excess = this.#threads.waiting - queueSize;
    if (excess < 0) return true;
    // A canceled run is about to give up its thread, so the call that will take it is no overflow.
    if (excess < [...this.#threads.holders].filter((job) => job.task.isCanceled).length)
      return true;
    const oldest = overflow === 'dropOldest' && this.#queued().next().value;
    if (oldest) oldest.drop(E_REASON_QUEUE_OVERFLOW);
    return !!oldest;
  }

  #remove(job: Job): void {
    if (job === this.#held) {
      this.#held = undefined;
      // A burst whose first call ran at once is kept, to hold back the rest.
      if (!this.#pacer._timing?.leading) this.#pacer.reset();
    }
    this.#admitted.delete(job);
    this.#threads.release(job);
    this.#host.store.remove(job);
  }

  /** Every change goes through here. Subscribers hear of it once the queue is in order again. */
  #update(change: () => void): void {
    const { store } = this.#host;
    store.batch(() => {
      this.#depth++;
      change();
      store.setDebouncing(this, this.#pacer._isInBurst);
      if (!--this.#depth) this.#forgetIfIdle();
    });
  }

  #forgetIfIdle(): void {
    this.#idleAlarm.stop();
    if (!this.#forget || this.#admitted.size || this.#pacer._isInBurst) return;
    const memory = memoryOf(this.#pacer);
    if (memory > 0) this.#idleAlarm.set(Math.ceil(memory));
    else this.#forget();
  }
}
