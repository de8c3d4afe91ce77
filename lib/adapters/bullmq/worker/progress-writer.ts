import type { Job } from 'bullmq';
import { reportStrayError } from '../../../index.js';
import type { CPromise } from '../../../index.js';
import { noop } from '../../../support/functions.js';
import { copyAsJson } from '../format/json.js';
import { toJobProgress } from '../format/progress.js';

const THROTTLE = 100;

/**
 * Copies a task's progress to its job. A change is written after a pause and not at once, so that a
 * short job writes nothing, and only one write is under way, so that an outage piles nothing up.
 * Returns a function to call when the task has settled.
 */
export function writeProgress(task: CPromise, job: Job): () => void {
  let latest: [value: number, data: unknown] | undefined;
  let written = job.progress;
  let timer: ReturnType<typeof setTimeout> | undefined;
  let hasComplained = false;

  function fitting(data: unknown): unknown {
    try {
      return copyAsJson(`Job ${job.id}: the data of its progress`, data);
    } catch (error) {
      if (!hasComplained) reportStrayError(error);
      hasComplained = true;
    }
  }

  async function write(): Promise<void> {
    // A body that calls `job.updateProgress` has taken the field over.
    if (job.progress !== written) return;
    const [value, data] = latest!;
    latest = undefined;
    await job.updateProgress((written = toJobProgress(value, fitting(data)))).catch(noop);
    timer = latest && task.isPending ? setTimeout(write, THROTTLE) : undefined;
  }

  task.progress((value, _source, data) => {
    latest = [value, data];
    if (task.isPending) timer ??= setTimeout(write, THROTTLE);
  });
  return () => clearTimeout(timer);
}
