import type { CallerQuery, CallerView, Store } from '../redis/store.js';
import type { RemoteJob } from './remote-job.js';

/** A job that a look did not find in Redis. */
interface Gone {
  job: RemoteJob;
  query: CallerQuery;
  view: CallerView;
}

export interface SearchHost {
  has(job: RemoteJob): boolean;
  lookSoon(job: RemoteJob): void;
  refuse(jobs: RemoteJob[], error: Error): Promise<void>;
}

/**
 * A job that is removed as it finishes leaves its outcome only in the queue's events. This searches
 * them backwards, in steps that are short enough for Redis to serve others, and cancels, in between.
 * One search is under way at a time, for all the jobs that one look has missed.
 */
export class OutcomeSearch {
  readonly #store: Store;
  readonly #host: SearchHost;
  #gathering: Gone[] | undefined;
  readonly #sought = new Set<RemoteJob>();
  /** Jobs that have had to wait for a search. They are looked at after it. */
  readonly #late = new Set<RemoteJob>();

  constructor(store: Store, host: SearchHost) {
    this.#store = store;
    this.#host = host;
  }

  /** Shows the job its view, with the outcome if there is one at or before the event `cursor`. */
  add(gone: Gone, cursor: string): void {
    if (this.#gathering) this.#gathering.push(gone);
    else if (this.#sought.size) return void this.#late.add(gone.job);
    else void this.#run((this.#gathering = [gone]), cursor);
    this.#sought.add(gone.job);
  }

  /** Whether a look at `job` must wait, as the job has yet to be shown the view from its last one. */
  holdsBack(job: RemoteJob): boolean {
    if (this.#sought.has(job)) this.#late.add(job);
    return this.#sought.has(job);
  }

  async #run(batch: Gone[], cursor: string): Promise<void> {
    // The other jobs of the same look are added in this turn.
    await undefined;
    this.#gathering = undefined;
    try {
      await this.#search(batch, cursor);
    } catch (error) {
      const jobs = batch.map(({ job }) => job);
      await this.#host.refuse(jobs, error as Error);
    }
    this.#sought.clear();
    for (const job of this.#late) this.#host.lookSoon(job);
    this.#late.clear();
  }

  async #search(batch: Gone[], cursor: string): Promise<void> {
    let from: string | undefined = cursor;
    while (batch.length) {
      const ids = batch.map(({ query }) => query.id);
      const { events = [], next } = await this.#store.findEvents(from!, ids);
      from = next;
      const unfound: Gone[] = [];
      for (const gone of batch.filter(({ job }) => this.#host.has(job))) {
        const { job, query, view } = gone;
        const isDecided = events.some(({ name, jobId, value }) => {
          if (jobId !== query.id) return false;
          // The events back to its "added" are those of the later job that has the id now.
          if (view.isReplaced) return void (view.isReplaced = name !== 'added');
          if (name !== 'added') Object.assign(view, { state: name, outcome: value });
          return true;
        });
        if (isDecided || !from) await job.see(query, view, cursor);
        else unfound.push(gone);
      }
      batch = unfound;
    }
  }
}
