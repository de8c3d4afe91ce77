/** Closing BullMQ's connections, also while Redis cannot be reached. */
import { isRedisInstance } from 'bullmq';
import type { QueueBase, RedisConnection } from 'bullmq';
import { noop } from '../../../support/functions.js';
import { connectionsOf } from '../internals/objects.js';

/** How many milliseconds Redis gets to answer a closing queue or worker. */
export const GOODBYE_TIMEOUT = 2000;

function drop(connection: RedisConnection | undefined, isShared: boolean): void {
  connection?.close(true).catch(noop);
  // A forced close does nothing to a connection which is already waiting for the answer to its QUIT.
  if (!isShared) connection?.disconnect(false).catch(noop);
}

/**
 * On a Redis that is down, BullMQ's own `close` waits for ever, or rejects and leaves its client to
 * reconnect. This is harmless after a `close` that has succeeded. A user's client is left open.
 */
export function dropConnections(owner: QueueBase): void {
  const connections = connectionsOf(owner);
  connections.close?.(true).catch(noop);
  drop(connections.blockingConnection, false);
  drop(connections.connection, isRedisInstance(owner.opts.connection));
}
