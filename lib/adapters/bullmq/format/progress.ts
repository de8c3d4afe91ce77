/** Progress is stored in BullMQ's own field, as the percentage that dashboards expect. */
import { isObject } from '../../../support/check.js';

export function toJobProgress(value: number, data: unknown): number | object {
  const progress = Math.floor(value * 10_000 + 1e-6) / 100;
  return data === undefined ? progress : { progress, data };
}

/** Gives nothing for the other things that a plain worker may store there. */
export function fromJobProgress(json: string): [value: number, data: unknown] | undefined {
  const stored: unknown = JSON.parse(json || 'null');
  const { progress, data } = isObject(stored) ? stored : { progress: stored, data: undefined };
  return typeof progress === 'number' ? [Math.round(progress * 100) / 10_000, data] : undefined;
}
