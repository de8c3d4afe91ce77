/** Opening and closing BullMQ's connections, also while Redis cannot be reached. */
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, RedisQueueBackend, isNotConnectionError, isRedisInstance } from 'bullmq';
import type { QueueBase, RedisConnection } from 'bullmq';
import { CPromise } from '../../../index.js';
import { STRING, check, isObject, refuse } from '../../../support/check.js';
import { noop } from '../../../support/functions.js';

/** How many milliseconds Redis gets to answer a closing queue or worker. */
export const GOODBYE_TIMEOUT = 2000;

const REPEATS = 40;
const REPEAT_DELAY = 250;

export function checkSetUp(where: string, name: unknown, options: unknown): void {
  if (!('getBackend' in Queue.prototype)) {
    throw new Error(`${where} needs BullMQ 6 or later: run npm install bullmq@6`);
  }
  check(`${where}: name`, name, STRING);
  if (!isObject(options)) refuse(`${where}: options`, options, 'an object with a connection');
  if (!isObject(options.connection)) {
    refuse(`${where}: connection`, options.connection, 'a Redis client or its options');
  }
}

export function redisOf(where: string, owner: QueueBase): RedisQueueBackend {
  const backend = owner.getBackend();
  if (!(backend instanceof RedisQueueBackend)) {
    owner.close().catch(noop);
    throw new Error(`${where} needs BullMQ's Redis back end, and another is set as its default`);
  }
  // BullMQ's wrapper of a node-redis client passes errors on even after a close, when nobody
  // listens any more, and so would crash the process at the client's next outage.
  backend.client.then((client) => 'raw' in client && client.on('error', noop), noop);
  return backend;
}

/** Whether a command may have been cut off half way, or came while Redis was starting. */
const isInterruption = ({ message }: Error): boolean =>
  /Socket closed unexpectedly|ECONNRESET|EPIPE|^LOADING/.test(message);

/** The client reports these by itself. */
export const isConnectionTrouble = (error: Error): boolean =>
  isInterruption(error) || !isNotConnectionError(error);

/** ioredis does this by itself, and node-redis does not. `command` must be safe to repeat. */
export async function repeatIfInterrupted<Reply>(
  command: () => Promise<Reply>,
  isWanted: () => boolean,
): Promise<Reply> {
  for (let repeats = 0; ; repeats++) {
    try {
      return await command();
    } catch (error) {
      if (repeats === REPEATS || !isInterruption(error as Error)) throw error;
      await sleep(REPEAT_DELAY);
      if (!isWanted()) throw error;
    }
  }
}

/** Fulfils with whether `work` settled within `timeout` ms; 0 is no limit. */
export const endsWithin = (timeout: number, work: PromiseLike<unknown>): CPromise<boolean> =>
  new CPromise<boolean>((resolve) => {
    const onEnd = (): void => resolve(true);
    work.then(onEnd, onEnd);
  }, timeout).canceled(() => false);

function drop(connection: RedisConnection | undefined, isShared: boolean): void {
  connection?.close(true).catch(noop);
  // That does nothing to a connection which is already waiting for Redis to answer its QUIT.
  if (!isShared) connection?.disconnect(false).catch(noop);
}

/**
 * On a Redis that is down, BullMQ's own `close` waits for ever, or rejects and leaves its client to
 * reconnect. This is harmless after one that has succeeded. A user's client is left open.
 */
export function dropConnections(owner: QueueBase): void {
  const backend = owner.getBackend() as RedisQueueBackend;
  backend.close(true).catch(noop);
  drop(backend.blockingConnection, false);
  drop(backend.connection, isRedisInstance(owner.opts.connection));
}
