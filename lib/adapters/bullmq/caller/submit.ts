/** Adding a job, and finding out which job that made. */
import type { JobsOptions, Queue } from 'bullmq';
import { repeatIfInterrupted } from '../redis/connection.js';
import { BEGINNING } from '../redis/event-reader.js';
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

const isCanceled = ({ state, outcome = '', stop }: CallerView): boolean =>
  state === 'failed' ? isStoppedReason(outcome) : state !== 'completed' && !!stop;

/**
 * A job that was canceled keeps its id until it is removed, and a new `run` must not inherit that
 * cancel. So it waits for such a job to end, removes it, and adds its own again.
 */
function replaceIfCanceled(submission: Submission, ownStamp: string | undefined): void {
  const { tracker, job } = submission;
  let isInherited: boolean | undefined;
  job.intercept = (view) => {
    isInherited ??= (!ownStamp || view.stamp !== ownStamp) && isCanceled(view);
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
  const { queue, tracker, job, name, data, options, mayExist, hasLease } = submission;
  if (removal) await removal;
  // An add that waited in the client could not be taken back, and would outrun a cancel.
  const connecting = tracker.has(job) && tracker.whenConnected();
  if (connecting) await Promise.race([connecting, job.ending]);
  if (!tracker.has(job)) return;
  if (job.isStopping) return job.end({ kind: 'stopped' });
  job.isUnsent = false;
  if (!mayExist) {
    job.cursor = BEGINNING;
    tracker.listen(job);
  }
  // Its id makes the add safe to repeat.
  const added = await repeatIfInterrupted(
    () => queue.add(name, data, options),
    () => tracker.has(job),
  );
  if (!tracker.has(job)) return;
  if (mayExist) {
    job.id = added.id!;
    job.onRenamed();
    tracker.listen(job);
    // A timestamp that the user has set cannot tell the new job from an old one.
    if (!removal)
      replaceIfCanceled(submission, options.timestamp ? undefined : `${added.timestamp}`);
  }
  tracker.watch(job, mayExist || hasLease || job.isStopping || job.hasPause);
}

export function submit(submission: Submission, removal?: Promise<unknown>): void {
  const { tracker, job } = submission;
  job.isUnsent = true;
  tracker.addInTurn(() =>
    send(submission, removal).catch((error) => job.end({ kind: 'failure', error })),
  );
}
