import { QueueEvents } from 'bullmq';
import type { QueueOptions, StreamReadRaw } from 'bullmq';
import { CPromise } from '../../../index.js';
import type { TaskBody } from '../../../index.js';
import { noop } from '../../../support/functions.js';
import { isConnectionTrouble } from './connection.js';

export interface EventListener {
  /** The id after which to begin. */
  findStart(): Promise<string> | string;
  /** `value` is the field after the job's id: a result, a reason or progress. */
  onEvent(event: string, jobId: string, value: string, eventId: string): void;
  onError(error: Error): void;
}

const BLOCK_TIME = 10_000;
const RETRY_DELAY = 250;

/**
 * Follows the stream `<prefix>:<name>:events` on a connection of its own, until its task is stopped.
 * QueueEvents supplies the connection. Its own loop would parse the result of every job, whoever
 * waits for it, and sleep for five seconds after an error.
 */
export function readEvents(
  name: string,
  { connection, prefix, skipVersionCheck }: QueueOptions,
  listener: EventListener,
): CPromise<never> {
  const events = new QueueEvents(name, { connection, prefix, skipVersionCheck, autorun: false });
  const backend = events.getBackend();
  // The owner's other connection meets the same trouble, and reports it.
  events.on('error', noop);

  return CPromise.run(function* (): TaskBody<never> {
    this.defer(() => backend.close(true));
    let cursor: string | undefined;
    let isFailing = false;
    for (;;) {
      try {
        cursor ??= (yield listener.findStart()) as string;
        const streams: StreamReadRaw = yield backend.readEvents(cursor, BLOCK_TIME);
        isFailing = false;
        for (const [id, fields] of streams?.[0][1] ?? []) {
          cursor = id;
          // event, its name, jobId, that id, and perhaps another name and value
          if (fields[2] === 'jobId') listener.onEvent(fields[1], fields[3], fields[5], id);
        }
      } catch (error) {
        if (!isFailing && !isConnectionTrouble(error as Error)) listener.onError(error as Error);
        isFailing = true;
        yield CPromise.delay(RETRY_DELAY);
      }
    }
  });
}

/** The id that comes before every event. */
export const BEGINNING = '0-0';

export function isAfter(eventId: string, other: string): boolean {
  if (other === BEGINNING) return true;
  const [time, count] = eventId.split('-');
  const [otherTime, otherCount] = other.split('-');
  return (+time - +otherTime || +count - +otherCount) > 0;
}
