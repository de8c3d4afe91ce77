/** What a queue and a worker both check as they are made. */
import type { QueueBase } from 'bullmq';
import { STRING, check, isObject, refuse } from '../../support/check.js';
import { noop } from '../../support/functions.js';
import { requirePeer } from '../../support/peers.js';
import { clientOf, isBullMqServed, isOnRedis, muteAfterClose } from './internals/objects.js';

/** Comes before BullMQ's object is made, as that connects at once. */
export function checkSetUp(where: string, name: unknown, options: unknown): void {
  requirePeer(isBullMqServed(), where, 'BullMQ 5.55', undefined);
  check(`${where}: name`, name, STRING);
  if (!isObject(options)) refuse(`${where}: options`, options, 'an object with a connection');
  if (!isObject(options.connection)) {
    refuse(`${where}: connection`, options.connection, 'a Redis client or its options');
  }
}

/** Closes `owner` and throws, unless it keeps its jobs in Redis. */
export function requireRedis(where: string, owner: QueueBase): void {
  if (!isOnRedis(owner)) {
    owner.close().catch(noop);
    throw new Error(`${where} needs BullMQ's Redis back end, and another is set as its default`);
  }
  clientOf(owner).then(muteAfterClose, noop);
}
