/** Runs the scripts, on the connection of a BullMQ queue or worker and with whichever client it has. */
import { createHash } from 'node:crypto';
import type { RedisClient, RedisQueueBackend } from 'bullmq';
import { STOPPED_PREFIX } from '../format/record.js';
import type { Stop } from '../format/record.js';
import { SCRIPTS } from './scripts.js';

type ScriptName = keyof typeof SCRIPTS;

/** What a caller has to say about a job as it looks at it. */
export interface CallerQuery {
  id: string;
  /** The job's timestamp, which tells it from a later job with the same id. */
  stamp: string | undefined;
  /** Sets or renews the pause, or lifts it. */
  pause: boolean | undefined;
  stop: Stop | undefined;
  isEndKnown: boolean;
}

export interface CallerView {
  /** An idle job is one that no worker holds: it waits, is delayed, or has lost its worker. */
  state: 'idle' | 'active' | 'completed' | 'failed' | 'gone';
  /** The JSON of the value, or the `failedReason`. */
  outcome?: string;
  /** Absent if the job is no longer stored. */
  stamp?: string;
  newer?: number;
  lease?: number;
  progress?: string;
  stacktrace?: string;
  stop?: string;
  failure?: string;
  /** Changes for as long as a worker is stopping the job. */
  beat?: string;
  /** A worker has delivered a stop, and seen the body end. */
  isStopped?: boolean;
  /** Its last worker let go of it without saying that the body had ended. */
  isOrphan?: boolean;
  /** It was paused before it could start, and waits among the delayed jobs. */
  isParked?: boolean;
  /** It is a child in a flow. */
  hasParent?: boolean;
}

export interface WorkerQuery {
  id: string;
  token: string;
  phase: 'starting' | 'parked' | 'running' | 'abandoned';
}

export interface WorkerView {
  /** Milliseconds left on the lock; 0 if that is not this worker's. */
  lockedFor: number;
  newer?: number;
  stop?: string;
  pausedFor?: number;
}

/** The fields of a record in which a worker says how a body ended. */
export type Report = Partial<Record<'failure' | 'stopped' | 'abandoned', string>>;

export const isStoppedReason = (reason: string): boolean => reason.startsWith(STOPPED_PREFIX);

export class Store {
  readonly #backend: RedisQueueBackend;
  readonly #commands = new Map<ScriptName, string>();

  constructor(backend: RedisQueueBackend) {
    this.#backend = backend;
  }

  /** `cursor` is the id of the last event of the queue that the views take account of. */
  lookAsCaller(queries: CallerQuery[]): Promise<{ cursor: string; views: CallerView[] }> {
    return this.#run(
      'callerLook',
      queries.flatMap(({ id, stamp = '', pause, stop, isEndKnown }) => [
        id,
        stamp,
        pause === undefined ? '' : `${+pause}`,
        stop ? JSON.stringify(stop) : '',
        stop?.message ?? '',
        isEndKnown ? '1' : '',
      ]),
    );
  }

  lookAsWorker(queries: WorkerQuery[]): Promise<WorkerView[]> {
    const args = queries.flatMap(({ id, token, phase }) => [id, token, phase]);
    return this.#run('workerLook', args);
  }

  report(id: string, token: string, report: Report): Promise<unknown> {
    return this.#run('workerReport', [id, token, ...Object.entries(report).flat()]);
  }

  /** Whether the client could not start, has given up, or has been closed by its owner. */
  isClosedForGood(): Promise<boolean> {
    return this.#backend.client.then(
      ({ status }) => status === 'end',
      () => true,
    );
  }

  async #run<Reply>(name: ScriptName, args: string[]): Promise<Reply> {
    const client = await this.#backend.client;
    const command = this.#commands.get(name) ?? this.#define(client, name);
    return JSON.parse(await client.runCommand(command, [this.#backend.toKey(''), ...args]));
  }

  #define(client: RedisClient, name: ScriptName): string {
    const lua = SCRIPTS[name];
    // Named by its text, as two releases may share one client.
    const command = `coscope:${createHash('sha1').update(lua).digest('hex')}`;
    client.defineCommand(command, { numberOfKeys: 1, lua });
    this.#commands.set(name, command);
    return command;
  }
}
