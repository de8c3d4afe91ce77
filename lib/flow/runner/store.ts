/** A runner's pending jobs, and the state that it shows for them. */
import { guard } from '../../core/hooks/errors.js';
import { CanceledError } from '../../core/index.js';
import { E_REASON_QUEUE_OVERFLOW, E_REASON_RESTART } from './codes.js';
import type { Job } from './job.js';
import type { RunnerState } from './types.js';

type Fields = { -readonly [Name in keyof RunnerState]: RunnerState[Name] };

export class Store {
  readonly jobs = new Set<Job>();
  /** The jobs that the state describes: all but those that are still stopping after `clear`. */
  readonly #shown = new Set<Job>();
  readonly #paused = new Set<Job>();
  readonly #debouncing = new Set<object>();
  /** The job that started last, while it is pending. No other run may write the outcome. */
  #followed: Job | undefined;
  #hasOutcome = false;
  #result: unknown;
  #error: unknown;
  #progress = 0;
  #wantsProgress = false;
  #fields: Fields | undefined;
  #snapshot: RunnerState | undefined;
  #announced = this.getState();
  #depth = 0;
  readonly #listeners = new Set<(state: RunnerState) => void>();
  readonly #keepsResult: () => boolean;

  constructor(keepsResult: () => boolean) {
    this.#keepsResult = keepsResult;
  }

  add(job: Job): void {
    this.jobs.add(job);
    this.#shown.add(job);
    job.task.onPause(() => this.batch(() => this.#shown.has(job) && this.#paused.add(job)));
    job.task.onResume(() => this.batch(() => this.#paused.delete(job)));
  }

  /** Has the state describe `job` from now on. */
  follow(job: Job): void {
    if (job === this.#followed || !this.#shown.has(job)) return;
    this.#followed = job;
    this.#clearOutcome();
    this.#progress = 0;
    if (this.#wantsProgress) this.#observe(job);
  }

  /** Takes out a job that has settled. */
  remove(job: Job): void {
    this.jobs.delete(job);
    if (!this.#shown.delete(job)) return;
    const wasFollowed = job === this.#followed;
    this.#paused.delete(job);
    if (wasFollowed) this.#followed = undefined;
    job.task.onDone((value, isRejected) => {
      const has = (code: string): boolean =>
        isRejected && CanceledError.isCanceledError(value, code);
      // A call that never ran shows only if its cancel is what has left the runner idle.
      const shows = wasFollowed
        ? !(this.#shown.size && has(E_REASON_RESTART))
        : !job.hasStarted && !this.#shown.size && !has(E_REASON_QUEUE_OVERFLOW);
      if (!shows) return;
      this.#clearOutcome();
      this.#hasOutcome = true;
      if (isRejected) this.#error = value;
      else this.#result = value;
      if (!isRejected) this.#progress = 1;
      else if (!wasFollowed) this.#progress = 0;
    });
  }

  /** Goes back to the first state. The jobs that are pending now will not change it any more. */
  clear(): void {
    this.#shown.clear();
    this.#paused.clear();
    this.#clearOutcome();
    this.#followed = this.#result = undefined;
    this.#progress = 0;
  }

  #clearOutcome(): void {
    this.#hasOutcome = false;
    this.#error = undefined;
    if (!this.#keepsResult()) this.#result = undefined;
  }

  setDebouncing(queue: object, isOn: boolean): void {
    if (isOn) this.#debouncing.add(queue);
    else this.#debouncing.delete(queue);
  }

  /** Runs `change`, and tells the subscribers when the outermost change is over. */
  batch<Result>(change: () => Result): Result {
    this.#depth++;
    try {
      return change();
    } finally {
      if (this.#depth === 1) this.#announce();
      this.#depth--;
    }
  }

  subscribe(listener: (state: RunnerState) => void): () => void {
    // Wrapped, as one function may subscribe twice, or leave in the middle of an announcement.
    const relay = (state: RunnerState): unknown => this.#listeners.has(relay) && listener(state);
    this.#listeners.add(relay);
    return () => void this.#listeners.delete(relay);
  }

  getState(): RunnerState {
    const fields: Fields = {
      pending: this.#shown.size > 0,
      done: this.#hasOutcome && !this.#shown.size,
      result: this.#result,
      error: this.#error,
      canceled: CanceledError.isCanceledError(this.#error),
      paused: this.#paused.size > 0,
      progress: this.#progress,
      debouncing: this.#debouncing.size > 0,
    };
    const last = this.#fields;
    const names = Object.keys(fields) as (keyof Fields)[];
    if (!last || names.some((name) => !Object.is(fields[name], last[name]))) {
      const readProgress = (): number => this.#readProgress(fields);
      this.#fields = fields;
      this.#snapshot = {
        ...fields,
        get progress() {
          return readProgress();
        },
      };
    }
    return this.#snapshot!;
  }

  /** A loop, so that a change made by one listener reaches the others after the one before it. */
  #announce(): void {
    while (this.#announced !== this.getState()) {
      const state = (this.#announced = this.#snapshot!);
      for (const listener of [...this.#listeners]) guard(() => listener(state));
    }
  }

  /** Observed progress makes delays tick and downloads count bytes, so wait until someone reads it. */
  #readProgress(fields: Fields): number {
    if (!this.#wantsProgress) {
      this.#wantsProgress = true;
      if (this.#followed) this.#observe(this.#followed);
      if (fields === this.#fields) fields.progress = this.#progress;
    }
    return fields.progress;
  }

  #observe(job: Job): void {
    job.task.progress((value) => {
      // The final 1 is announced together with the result.
      if (job === this.#followed && job.task.isPending) this.batch(() => (this.#progress = value));
    });
    this.#progress = job.task.progress();
  }
}
