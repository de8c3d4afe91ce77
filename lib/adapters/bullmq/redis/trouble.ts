/** Sorts the errors of Redis and its clients by what can be done about them. */
import { setTimeout as sleep } from 'node:timers/promises';
import { isNotConnectionError } from 'bullmq';
import type { QueueBase } from 'bullmq';

const REPEATS = 40;
const REPEAT_DELAY = 250;
const REPORT_INTERVAL = 60_000;

/** The socket broke half way, Redis is starting, or a cluster is moving the queue to another node. */
const INTERRUPTED =
  /Socket closed unexpectedly|ECONNRESET|EPIPE|^LOADING|TRYAGAIN|CLUSTERDOWN|Too many Cluster redirections/;

/** The user has set the client to fail a command, and not to wait, while Redis is away. */
const GIVEN_UP = /maxRetriesPerRequest|enableOfflineQueue|Command timed out|client is offline/;

/** Redis's versions word a refusal by its ACL in several ways. */
const HOPELESS = /NOPERM|ACL failure|executing the script can't|WRONGTYPE/;

/** Such an error is not reported, since the client reports the outage by itself. */
const isConnectionTrouble = (error: Error): boolean =>
  INTERRUPTED.test(error.message) || GIVEN_UP.test(error.message) || !isNotConnectionError(error);

/** Whether Redis would refuse the same command however long we waited. */
export const isHopeless = (error: Error): boolean => HOPELESS.test(error.message);

/** Tries for about ten seconds, while `isWanted`. `command` must be safe to repeat. */
export async function repeatIfInterrupted<Reply>(
  command: () => Promise<Reply>,
  isWanted: () => boolean,
): Promise<Reply> {
  for (let repeats = 0; ; repeats++) {
    try {
      return await command();
    } catch (error) {
      if (repeats === REPEATS || !INTERRUPTED.test((error as Error).message)) throw error;
      await sleep(REPEAT_DELAY);
      if (!isWanted()) throw error;
    }
  }
}

/**
 * Gives a function that emits an error of Redis on `owner`. Looks are repeated several times a second,
 * so it emits the same error only once a minute.
 */
export function createReporter(owner: QueueBase): (error: Error) => void {
  let last: { message: string; at: number } | undefined;
  return (error) => {
    const at = performance.now();
    if (isConnectionTrouble(error)) return;
    if (error.message === last?.message && at - last.at < REPORT_INTERVAL) return;
    last = { message: error.message, at };
    owner.emit('error', error);
  };
}
