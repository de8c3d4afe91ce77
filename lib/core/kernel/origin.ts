/** What a task is called. A body with no name goes by the place where it was handed to us. */
import type { AnyFunction } from '../../support/check.js';
import { capture, isOwnFrame, linesOf, placeIn } from '../../support/frames.js';
import type { Entry, Traced } from '../../support/frames.js';
import { isGeneratorFunction } from '../../support/functions.js';
import type { Label, Origin, Task } from './task.js';

/** `entry` is the public function that the user called. */
export const originHere = (name: string, entry: Entry): Origin =>
  capture<Origin>({ _name: name }, entry);

/** The place of an origin. Reading it lets go of the frames, and of all that they refer to. */
const read = (origin: Origin): string =>
  (origin._place ??=
    placeIn(linesOf(origin as Traced).find((line) => placeIn(line) && !isOwnFrame(line)) ?? '') ??
    '');

const EXACT_CALLS = 8;
/** By a body's source text: how often it was seen or, once it is hot, its origin. */
const seen = new Map<string, number | Origin>();

/**
 * The label for a function that is handed over anew with each call. A capture costs ten times as
 * much as a task, so after a few calls, bodies with the same text share the place of the last.
 */
export function labelOf(fn: AnyFunction, entry: Entry, fallback = ''): Label {
  if (fn.name || !isGeneratorFunction(fn)) return fn.name || fallback;
  const text = fallback + String(fn);
  const known = seen.get(text) ?? 0;
  if (typeof known !== 'number') return known;
  const origin = originHere(fallback, entry);
  // Only a program that keeps making up code gets here.
  if (seen.size > 5000) seen.clear();
  seen.set(text, known < EXACT_CALLS ? known + 1 : (read(origin), origin));
  return origin;
}

export const nameOf = ({ _label: label }: Task): string =>
  typeof label === 'object' ? label._name : label;

export const placeOf = ({ _label: label }: Task): string =>
  typeof label === 'object' ? read(label) : '';

/** For people to read: the name, or else `file:line:column` with no folder. */
export const titleOf = (task: Task): string => nameOf(task) || placeOf(task).replace(/.*[\\/]/, '');
