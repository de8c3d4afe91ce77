import { RedisConnection } from 'bullmq';
import type { QueueBase, RedisClient, StreamReadRaw } from 'bullmq';
import { CPromise, CanceledError } from '../../../index.js';
import type { TaskBody } from '../../../index.js';
import { noop } from '../../../support/functions.js';
import { clientOf, duplicate, readStream } from '../internals/objects.js';
import { isHopeless } from './trouble.js';

export interface EventListener {
  /** The id after which to begin. */
  findStart(): Promise<string> | string;
  /** `value` is the field after the job's id: a result, a reason or progress. */
  onEvent(event: string, jobId: string, value: string, eventId: string): void;
  onError(error: Error): void;
}

const BLOCK_TIME = 10_000;
/** A read that takes this long was lost with its socket, or waits on a Redis that has frozen. */
const READ_TIMEOUT = BLOCK_TIME * 2;
const RETRY_DELAY = 250;

/** A producer's client is often set to fail fast, which a read that blocks on purpose must not do. */
const PATIENT_SETTINGS = {
  maxRetriesPerRequest: null,
  enableOfflineQueue: true,
  commandTimeout: undefined,
  socketTimeout: undefined,
};

/**
 * Follows one of the streams of a queue or worker on a connection of its own, until the task is
 * halted. BullMQ's QueueEvents would refuse a producer's client, parse the result of every job
 * whoever waits for it, and sleep for five seconds after an error.
 */
export function readEvents(
  owner: QueueBase,
  stream: string,
  listener: EventListener,
): CPromise<never> {
  const key = owner.toKey(stream);

  return CPromise.run(function* (): TaskBody<never> {
    let client: RedisClient | undefined;
    let reader: RedisClient | undefined;
    let cursor: string | undefined;
    let isFailing = false;
    this.defer(() => reader?.disconnect());
    for (;;) {
      try {
        client ??= (yield clientOf(owner)) as RedisClient;
        if (!reader) {
          reader = duplicate(client, PATIENT_SETTINGS);
          // The owner's client meets the same outages, and reports them.
          reader.on('error', noop);
          yield RedisConnection.waitUntilReady(reader);
        }
        cursor ??= (yield listener.findStart()) as string;
        const read = CPromise.resolve(readStream(reader, key, cursor, BLOCK_TIME));
        const streams: StreamReadRaw = yield read.timeout(READ_TIMEOUT);
        isFailing = false;
        for (const [id, fields] of streams?.[0][1] ?? []) {
          cursor = id;
          // The fields are "event", its name, "jobId", that id, and perhaps another name and value.
          if (fields[2] === 'jobId') listener.onEvent(fields[1], fields[3], fields[5], id);
        }
      } catch (error) {
        if (!isFailing && isHopeless(error as Error)) listener.onError(error as Error);
        isFailing = true;
        const hasEnded = reader?.status === 'end' && client!.status === 'ready';
        if (hasEnded || CanceledError.isCanceledError(error)) {
          reader!.disconnect();
          reader = undefined;
        }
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
