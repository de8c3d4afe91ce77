/*
 * What is stored beside a job. docs/jobs-in-production.md describes it for users, who keep it across
 * upgrades: a field may be added, but a change of meaning needs a new version, and code that
 * reads the old.
 */
import { randomUUID } from 'node:crypto';
import { CanceledError } from '../../../index.js';

export const FORMAT_VERSION = 1;

/** The job option that tells a worker to read the job's record before it starts the body. */
export interface Mark {
  v: number;
  lease?: number;
}

/** A cancel or halt, as it is stored. A worker delivers each `id` once. */
export interface Stop {
  id: string;
  halt: boolean;
  message: string;
  code: string;
  forced: boolean;
}

/** The stream, after the queue's prefix, that tells workers which record to read. */
export const NEWS_KEY = 'coscope:events';

/** For how many milliseconds a pause outlives the last word from its caller. */
export const PAUSE_LENGTH = 30_000;

/** How the `failedReason` of a job that was stopped begins. */
export const STOPPED_PREFIX = 'Job canceled: ';

export const toStop = ({ message, code, forced }: CanceledError, halt: boolean): Stop => ({
  id: randomUUID(),
  halt,
  message,
  code,
  forced,
});

export const fromStop = ({ message, code, forced }: Stop): CanceledError =>
  new CanceledError(message, code, undefined, forced);
