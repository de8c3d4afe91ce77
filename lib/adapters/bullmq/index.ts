export { createTaskQueue } from './caller/create-task-queue.js';
export { createTaskWorker } from './worker/create-task-worker.js';
export {
  E_CLEANUP_UNCONFIRMED,
  E_JOB_MISSING,
  E_LEASE_EXPIRED,
  E_LOCK_LOST,
  E_NEWER_FORMAT,
  E_QUEUE_CLOSED,
  E_UNKNOWN_JOB,
  E_WORKER_CLOSED,
} from './errors.js';
export type {
  JobFunctions,
  JobTask,
  TaskJobOptions,
  TaskQueue,
  TaskQueueOptions,
  TaskWorker,
} from './types.js';
