import { Worker } from 'bullmq';
import { dropConnections, repeatIfInterrupted } from '../redis/connection.js';

/** BullMQ's worker, mended where that does badly without Redis. */
export class ResilientWorker extends Worker {
  /** Ends what a `close` that has hung or failed has left. */
  forceClose(): void {
    void this.lockManager.close();
    dropConnections(this);
  }

  /** With node-redis, BullMQ would fail a job that has succeeded if the socket broke at this point. */
  protected override handleCompleted(
    ...args: Parameters<Worker['handleCompleted']>
  ): ReturnType<Worker['handleCompleted']> {
    return repeatIfInterrupted(
      () => super.handleCompleted(...args),
      () => !this.backend.closing,
    );
  }
}
