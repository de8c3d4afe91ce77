/** Adding a job, and finding out which job that made. */
import type { JobsOptions, Queue } from 'bullmq';
import { BEGINNING } from '../redis/event-reader.js';
import type { CallerView } from '../redis/store.js';
import { repeatIfInterrupted } from '../redis/trouble.js';
import { hasFailedByStop, isBusy } from './ending.js';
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
  deduplicationId: string | undefined;
  hasLease: boolean;
  /** How many times it has made a canceled job give way. */
  replacements?: number;
}

/** A worker may hold a canceled job for a moment, but a scheduler's job can never be removed. */
const MOST_REPLACEMENTS = 5;

function isCanceled(view: CallerView): boolean {
  if (view.state !== 'failed') return view.state !== 'completed' && !!view.stop;
  // A job whose cleanup has failed has that failure as its reason.
  return hasFailedByStop(view) || (!!view.stop && !!view.isStopped);
}

/** Clears away what would make BullMQ answer the next add with the canceled job again. */
async function makeWay(submission: Submission, view: CallerView): Promise<void> {
  const { tracker, job, options, deduplicationId } = submission;
  // A job that has recovered from its cancel keeps its result, which the new task then shares.
  if (view.state === 'completed') return;
  if (!view.stamp || view.hasParent) {
    const parent = await tracker.makeWay(job.id, options.jobId, deduplicationId);
    if (parent) options.parent ??= parent;
  }
  // To remove a child whose place the new job does not take would let its parent go on without it.
  if (view.stamp && (!view.hasParent || job.id === options.jobId)) await tracker.remove(job.id);
}

/**
 * A job that was canceled keeps its id until it is removed, and a new `run` must not inherit that
 * cancel. So it waits for such a job to end, removes it, and adds its own again.
 */
function replaceIfCanceled(submission: Submission, ownStamp: string | undefined): void {
  const { tracker, job, replacements = 0 } = submission;
  if (replacements === MOST_REPLACEMENTS) return;
  let isInherited: boolean | undefined;
  job.intercept = (view) => {
    isInherited ??= (!ownStamp || view.stamp !== ownStamp) && isCanceled(view);
    if (!isInherited || job.isStopping) {
      job.intercept = undefined;
      return false;
    }
    // A cancel of the new task is not for the old job.
    job.isUnsent = true;
    // A child in a flow has to fail first, as that is how its parent learns of the cancel.
    if (isBusy(view) || (view.hasParent && view.state === 'idle')) return true;
    job.intercept = undefined;
    tracker.unwatch(job);
    submit({ ...submission, replacements: replacements + 1 }, view);
    return true;
  };
}

async function send(submission: Submission, canceled: CallerView | undefined): Promise<void> {
  const { queue, tracker, job, name, data, options, mayExist, hasLease } = submission;
  if (canceled) await makeWay(submission, canceled);
  // An add that waited in the client's offline queue could not be taken back by a cancel.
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
    replaceIfCanceled(submission, options.timestamp ? undefined : `${added.timestamp}`);
  }
  tracker.watch(job, mayExist || hasLease || job.isStopping || job.hasPause);
}

/** `canceled` is the view of a job that is in the way. */
export function submit(submission: Submission, canceled?: CallerView): void {
  const { tracker, job } = submission;
  job.isUnsent = true;
  tracker.addInTurn(() =>
    send(submission, canceled).catch((error) => job.end({ kind: 'failure', error })),
  );
}
