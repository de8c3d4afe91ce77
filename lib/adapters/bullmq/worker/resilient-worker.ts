import { Worker } from 'bullmq';
import type { Job } from 'bullmq';
import { connectionsOf, stopRenewingLocks } from '../internals/objects.js';
import { dropConnections } from '../redis/teardown.js';
import { repeatIfInterrupted } from '../redis/trouble.js';
import { MovableJob } from './movable-job.js';

/** BullMQ's worker, with our class of jobs, and mended where it does badly without Redis. */
export class ResilientWorker extends Worker {
  protected override get Job(): typeof Job {
    return MovableJob as typeof Job;
  }

  /** Ends the timers and connections that are left if `close` has hung or failed. */
  forceClose(): void {
    stopRenewingLocks(this);
    dropConnections(this);
  }

  /** With node-redis, BullMQ would fail a job that has succeeded if the socket broke at this point. */
  protected override handleCompleted(
    ...args: Parameters<Worker['handleCompleted']>
  ): ReturnType<Worker['handleCompleted']> {
    return repeatIfInterrupted(
      () => super.handleCompleted(...args),
      () => !connectionsOf(this).connection.closing,
    );
  }
}
