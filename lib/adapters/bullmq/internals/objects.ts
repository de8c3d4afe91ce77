/*
 * Where BullMQ's releases differ in their objects. Version 6 keeps connections in a back end, and
 * version 5 on the queue or worker. The first releases of 5 use an ioredis client as it is, and
 * later ones wrap a client of any library.
 */
import * as bullmq from 'bullmq';
import type { QueueBase, RedisClient, RedisConnection, StreamReadRaw, Worker } from 'bullmq';
import type { AnyFunction } from '../../../support/check.js';
import { noop } from '../../../support/functions.js';

/** Version 5.55 brought this class, and has everything else that we need. */
export const isBullMqServed = (): boolean => 'WaitingError' in bullmq;

export interface Connections {
  connection: RedisConnection;
  /** The one on which a worker waits for jobs. */
  blockingConnection?: RedisConnection | undefined;
  /** Only a back end has this. */
  close?(force: boolean): Promise<void>;
}

export function connectionsOf(owner: QueueBase): Connections {
  if (owner.getBackend as unknown) return owner.getBackend() as unknown as Connections;
  const { connection, blockingConnection } = owner as unknown as Connections;
  return { connection, blockingConnection };
}

export const isOnRedis = (owner: QueueBase): boolean =>
  connectionsOf(owner).connection instanceof bullmq.RedisConnection;

/** Fulfils once the client has first connected. */
export const clientOf = (owner: QueueBase): Promise<RedisClient> =>
  connectionsOf(owner).connection.client;

const isWrapped = (client: RedisClient): boolean => 'runCommand' in client;

/** Calls a method of ioredis that BullMQ's wrapper lacks, or gives another form. */
const callBare = (client: RedisClient, method: string, ...args: unknown[]): unknown =>
  (client as unknown as Record<string, AnyFunction>)[method](...args);

export async function runScript(
  client: RedisClient,
  name: string,
  args: string[],
): Promise<string> {
  const send = (to: RedisClient): unknown =>
    isWrapped(to) ? to.runCommand(name, args) : callBare(to, name, args);
  if (!client.options?.enableAutoPipelining) return send(client) as Promise<string>;
  // An automatic pipeline of ioredis 5 that is already open lacks a script that was defined since.
  // Calling the script there would corrupt the replies to every other command in that pipeline.
  const pipeline = client.pipeline();
  send(pipeline as unknown as RedisClient);
  const [[error, reply]] = (await pipeline.exec())!;
  if (error) throw error;
  return reply as string;
}

export const readStream = (
  client: RedisClient,
  key: string,
  id: string,
  blockTime: number,
): Promise<StreamReadRaw> =>
  (isWrapped(client)
    ? client.xread([{ key, id }], { BLOCK: blockTime })
    : callBare(client, 'xread', 'BLOCK', blockTime, 'STREAMS', key, id)) as Promise<StreamReadRaw>;

/** Another client for the same Redis. `settings` are those of ioredis; other libraries ignore them. */
export function duplicate(client: RedisClient, settings: object): RedisClient {
  if (isWrapped(client) || !client.isCluster) return client.duplicate(settings);
  const redisOptions = { ...client.options.redisOptions, ...settings };
  return callBare(client, 'duplicate', [], { redisOptions }) as RedisClient;
}

/**
 * BullMQ's wrapper of a node-redis client passes errors on even after a close, when nobody listens
 * any more, and so would crash the process at the client's next outage.
 */
export function muteAfterClose(client: RedisClient): void {
  if ('raw' in client) client.on('error', noop);
}

export function stopRenewingLocks(worker: Worker): void {
  const parts = worker as unknown as {
    lockManager?: { close(): Promise<void> };
    extendLocksTimer?: ReturnType<typeof setTimeout>;
    closed: boolean;
  };
  if (parts.lockManager) return void parts.lockManager.close();
  // The first releases of 5 renew locks in the worker itself.
  parts.closed = true;
  clearTimeout(parts.extendLocksTimer);
}
