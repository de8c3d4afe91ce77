import { CPromise, CanceledError } from '../../../index.js';
import type { TaskBody } from '../../../index.js';
import type { JobTask } from '../types.js';
import { conclude } from './ending.js';
import type { Ending } from './ending.js';
import type { RemoteJob } from './remote-job.js';

/** The body of the task that stands for `job`: it passes a cancel, halt or pause on, and waits for the job's end. */
function* follow(this: CPromise, job: RemoteJob): TaskBody {
  let stop: CanceledError | undefined;
  let isConcluded = false;
  let progress = 0;

  this.innerWeight(0);
  job.onProgress = (value, data) => {
    // A second attempt begins again from 0, and 1 is for a task that has fulfilled.
    if (value >= progress && value < 1) this.progress((progress = value), data);
  };
  this.onPause(() => job.setPaused(true));
  this.onResume(() => job.setPaused(false));
  this.onCancel((error) => {
    stop = error;
    job.isStopping = true;
  });

  // The loop below catches every cancel, so only a halt leaves the job unconcluded.
  this.defer(() => {
    if (isConcluded) return;
    const halt = stop ?? new CanceledError();
    job.stop(halt, true);
    return job.ending.then((ending) => {
      try {
        conclude(job.id, ending, halt);
      } catch (error) {
        if (!CanceledError.isCanceledError(error)) throw error;
      }
    });
  });

  let ending: Ending | undefined;
  while (!ending) {
    try {
      ending = yield job.ending;
    } catch (error) {
      job.stop((stop = error as CanceledError), false);
    }
  }
  isConcluded = true;
  return conclude(job.id, ending, stop);
}

export function createJobTask(job: RemoteJob, label: string): JobTask {
  const task = Object.assign(CPromise.run(follow, { args: [job] }).label(label), { jobId: job.id });
  job.onRenamed = () => (task.jobId = job.id);
  return task;
}
