/** Adding a job, and finding out which job that made. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job, JobsOptions, Queue } from 'bullmq';
import { isInterruption } from '../redis/connection.js';
import { isStoppedReason } from '../redis/store.js';
import type { CallerView } from '../redis/store.js';
import type { RemoteJob } from './remote-job.js';
import type { Tracker } from './tracker.js';

export interface Submission {
  queue: Queue;
  tracker: Tracker;
  job: RemoteJob;
  name: string;
  data: unknown;
  options: JobsOptions & { jobId: string };
  /** With an id of the user's, or deduplication, BullMQ may answer with a job that was there. */
  mayExist: boolean;
  hasLease: boolean;
}

const ADD_ATTEMPTS = 40;
const ADD_RETRY_DELAY = 250;

/** An add that was cut off may or may not have happened. The id makes it safe to repeat. */
async function add({ queue, tracker, job, name, data, options }: Submission): Promise<Job> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await queue.add(name, data, options);
    } catch (error) {
      if (attempt === ADD_ATTEMPTS || !isInterruption(error as Error)) throw error;
      await sleep(ADD_RETRY_DELAY);
      if (!tracker.has(job)) throw error;
    }
  }
}

const isCanceled = ({ state, outcome = '', stop }: CallerView): boolean =>
  state === 'failed' ? isStoppedReason(outcome) : state !== 'completed' && !!stop;

/**
 * A job that was canceled keeps its id until it is removed, and a new `run` must not inherit that
 * cancel. So it waits for such a job to end, removes it, and adds its own again.
 */
function replaceIfCanceled(submission: Submission, ownStamp: string): void {
  const { tracker, job } = submission;
  let isInherited: boolean | undefined;
  job.intercept = (view) => {
    isInherited ??= view.stamp !== ownStamp && isCanceled(view);
    const mustReplace = isInherited && !job.isStopping;
    if (mustReplace && view.state === 'active') return true;
    job.intercept = undefined;
    if (!mustReplace) return false;
    tracker.unwatch(job);
    const removed = view.stamp && view.state !== 'completed' ? tracker.remove(job.id) : undefined;
    submit(submission, removed ?? Promise.resolve());
    return true;
  };
}

async function send(submission: Submission, removal: Promise<unknown> | undefined): Promise<void> {
  const { tracker, job, mayExist, hasLease } = submission;
  // Even with nothing to wait for: a task that is canceled as it is made then adds no job.
  await removal;
  if (job.isStopping) return job.end({ kind: 'stopped' });
  if (!mayExist) {
    job.cursor = '0-0';
    tracker.listen(job);
  }
  const added = await add(submission);
  if (!tracker.has(job)) return;
  if (mayExist) {
    job.id = added.id!;
    job.onRenamed();
    tracker.listen(job);
    if (!removal) replaceIfCanceled(submission, `${added.timestamp}`);
  }
  tracker.watch(job, mayExist || hasLease || job.isStopping || job.hasPause);
}

export function submit(submission: Submission, removal?: Promise<unknown>): void {
  const { tracker, job } = submission;
  tracker.finishBeforeClosing(
    send(submission, removal).catch((error) => job.end({ kind: 'failure', error })),
  );
}
