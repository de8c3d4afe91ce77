/** Runs the scripts, on the connection of a BullMQ queue or worker and with whichever client it has. */
import { createHash } from 'node:crypto';
import type { ParentOptions, QueueBase, RedisClient } from 'bullmq';
import { STOPPED_PREFIX } from '../format/record.js';
import type { Stop } from '../format/record.js';
import { clientOf, runScript } from '../internals/objects.js';
import { META_KEY } from '../internals/storage.js';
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
  /** Redis is not known to have `stop` yet. */
  isStopNew: boolean;
  /** An event has told the caller that the job has finished. */
  isEndKnown: boolean;
}

export interface CallerView {
  /** An idle job is one that no worker holds: it waits, is delayed, or has lost its worker. */
  state: 'idle' | 'active' | 'completed' | 'failed' | 'gone';
  /** The JSON of the value, or the `failedReason`. */
  outcome?: string;
  /** Absent if the job is no longer stored. */
  stamp?: string;
  /** A later job has taken the id. */
  isReplaced?: boolean;
  /** The version of the job's format, if that is too new to be read. */
  newer?: number;
  /** The error with which Redis refused a command for this job. The view is then incomplete. */
  refusal?: string;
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
  /** It has been canceled, and is a child in a flow. */
  hasParent?: boolean;
  /** It has been canceled, and is a parent in a flow. */
  hasChildren?: boolean;
  /** The jobs below it in a flow that were active when it was canceled. */
  descendants?: CallerView[];
}

export interface FoundEvents {
  /** The latest comes first. */
  events?: { name: 'added' | 'completed' | 'failed'; jobId: string; value?: string }[];
  /** The event at which to go on. Absent at the beginning of the stream. */
  next?: string;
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
  refusal?: string;
  stop?: string;
  pausedFor?: number;
}

/** How a body ended. `completed` ends the job's lease, and the others are fields of its record. */
export type Report = Partial<Record<'failure' | 'stopped' | 'abandoned' | 'completed', string>>;

export const isStoppedReason = (reason: string): boolean => reason.startsWith(STOPPED_PREFIX);

export class Store {
  readonly #owner: QueueBase;
  readonly #commands = new Map<ScriptName, string>();

  constructor(owner: QueueBase) {
    this.#owner = owner;
  }

  /**
   * `cursor` is the id of the last event of the queue that the views take account of. If the views
   * are large, there are fewer of them than of the queries.
   */
  lookAsCaller(queries: CallerQuery[]): Promise<{ cursor: string; views: CallerView[] }> {
    return this.#run(
      'callerLook',
      queries.flatMap(({ id, stamp = '', pause, stop, isStopNew, isEndKnown }) => [
        id,
        stamp,
        pause === undefined ? '' : `${+pause}`,
        stop ? JSON.stringify(stop) : '',
        stop?.message ?? '',
        isStopNew ? '1' : '',
        isEndKnown ? '1' : '',
      ]),
    );
  }

  findEvents(from: string, jobIds: string[]): Promise<FoundEvents> {
    return this.#run('findEvents', [from, ...jobIds]);
  }

  makeWay(id: string, newId: string, deduplicationId = ''): Promise<ParentOptions | null> {
    return this.#run('makeWay', [id, newId, deduplicationId]);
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
    return clientOf(this.#owner).then(
      ({ status }) => status === 'end',
      () => true,
    );
  }

  async #run<Reply>(name: ScriptName, args: string[]): Promise<Reply> {
    const client = await clientOf(this.#owner);
    const command = this.#commands.get(name) ?? this.#define(client, name);
    // The first of these keys never exists. While a cluster moves a queue to another node, it refuses
    // a script with several keys unless it finds them all, so ours never sees half of a queue.
    const keys = [this.#owner.toKey(''), this.#owner.toKey(META_KEY)];
    return JSON.parse(await runScript(client, command, [...keys, `${Date.now()}`, ...args]));
  }

  #define(client: RedisClient, name: ScriptName): string {
    const lua = SCRIPTS[name];
    // Named by its text, as two releases may share one client.
    const command = `coscope:${createHash('sha1').update(lua).digest('hex')}`;
    client.defineCommand(command, { numberOfKeys: 2, lua });
    this.#commands.set(name, command);
    return command;
  }
}
