/** What a task is called. A body with no name goes by the place where it was handed to us. */
import type { AnyFunction } from '../../support/check.js';
import { capture, isOwnFrame, linesOf, placeIn } from '../../support/frames.js';
import type { Entry, Traced } from '../../support/frames.js';
import { isGeneratorFunction } from '../../support/functions.js';
import type { Label, Origin, Task } from './task.js';

/** Captures the place where the user has called `entry`, a public function. */
export const originHere = (name: string, entry: Entry): Origin =>
  capture<Origin>({ _name: name }, entry);

/** The place of an origin. Reading it lets go of the frames, and of all that they refer to. */
const read = (origin: Origin): string =>
  (origin._place ??=
    placeIn(linesOf(origin as Traced).find((line) => placeIn(line) && !isOwnFrame(line)) ?? '') ??
    '');

const EXACT_CALLS = 8;

/** What is known of the bodies that have one source text. */
interface Sighting {
  readonly _text: string;
  _calls: number;
  /** Set after `EXACT_CALLS` calls. Later calls share it. */
  _origin?: Origin;
}

/** By the length of a body's source text: to compare texts is much quicker than to hash them. */
const sightings = new Map<number, Sighting[]>();

function sightingOf(text: string): Sighting {
  const alike = sightings.get(text.length) ?? [];
  let sighting = alike.find((known) => known._text === text);
  // Bounded, for programs that keep making up code.
  if (!sighting)
    sightings.set(text.length, [(sighting = { _text: text, _calls: 0 }), ...alike.slice(0, 15)]);
  return sighting;
}

/**
 * The label for a function that is handed over anew with each call. A capture costs more than the
 * task, so after a few calls, bodies with the same text share the place of the last.
 */
export function labelOf(fn: AnyFunction, entry: Entry, fallback = ''): Label {
  if (fn.name || !isGeneratorFunction(fn)) return fn.name || fallback;
  const sighting = sightingOf(String(fn));
  if (sighting._origin?._name === fallback) return sighting._origin;
  const origin = originHere(fallback, entry);
  if (++sighting._calls > EXACT_CALLS) read((sighting._origin = origin));
  return origin;
}

export type Labelled = Pick<Task, '_label'>;

export const nameOf = ({ _label: label }: Labelled): string =>
  typeof label === 'object' ? label._name : label;

export const placeOf = ({ _label: label }: Labelled): string =>
  typeof label === 'object' ? read(label) : '';

/** For people to read: the name, or else `file:line:column` with no folder. */
export const titleOf = (task: Task): string => nameOf(task) || placeOf(task).replace(/.*[\\/]/, '');
