/** Finds the user's code in a stack. */
import { stackOfEvent } from '../../core/hooks/debug.js';
import { isOwnFrame, placeIn } from '../../support/frames.js';

/** An adapter may put ten frames, the host's usual limit, between the kernel and its caller. */
const FRAMES = 20;

const HOST_CODE = /^(node:|ext:|bun:|native:|internal:)/;
const PACKAGE = /[\\/]node_modules[\\/]/;
/** The frame of the call that resumed a generator. */
const RESUMPTION = /\.(next|throw|return) \(<anonymous>\)$/;

/** In a bundle, where a file's name tells nothing: the frames through which users enter our code. */
let entryFrames: Set<string> | undefined;

export function setEntryFrames(places: Set<string>): void {
  entryFrames = places;
}

export function withFrameLimit<T>(frames: number, action: () => T): T {
  const { stackTraceLimit } = Error as { stackTraceLimit?: number };
  // `Reflect.set` does not throw where the built-ins are frozen.
  Reflect.set(Error, 'stackTraceLimit', frames);
  try {
    return action();
  } finally {
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
  }
}

/** The lines of the stack of the event that a listener is being told of. */
export const framesHere = (): string[] => withFrameLimit(FRAMES, stackOfEvent).split('\n');

export const isUsersPlace = (place: string): boolean =>
  !!place && !HOST_CODE.test(place) && !PACKAGE.test(place);

/** The nearest frame of the program itself; else `fallback`; else that of another package. */
export function callerIn(frames: string[], fallback?: () => string | undefined): string | null {
  const entries = entryFrames;
  const start = entries ? frames.findIndex((line) => entries.has(placeIn(line)!)) + 1 : 1;
  let inPackage: string | undefined;
  for (const line of start ? frames.slice(start) : []) {
    const place = placeIn(line);
    // An `at async` frame is someone who waits, not someone who called.
    if (!place || isOwnFrame(line) || HOST_CODE.test(place) || line.includes('at async ')) continue;
    if (isUsersPlace(place)) return place;
    inPackage ??= place;
  }
  return fallback?.() ?? inPackage ?? null;
}

/**
 * The frames from the running body's line down to the event, as one text. Two events with the same
 * text came from the same line, which is how a loop is recognised.
 */
export function pathFromBody(frames: string[]): string | undefined {
  let end = frames.findIndex((line) => RESUMPTION.test(line));
  if (end < 0) return;
  // A generator that was entered by `yield*` is resumed by the line of the one around it.
  while (RESUMPTION.test(frames[end + 2])) end += 2;
  return frames.slice(1, end).map(placeIn).join();
}
