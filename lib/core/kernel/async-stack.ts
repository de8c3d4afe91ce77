/*
 * Makes a failure's `stack` go on with the bodies that were waiting for it. Nothing here runs until
 * something fails or times out, and nothing here may throw: errors come in all shapes.
 */
import { capture, isOwnFrame, linesOf, placeIn } from '../../support/frames.js';
import type { Entry } from '../../support/frames.js';
import { isCanceled } from '../errors/canceled-error.js';
import { sourcesOf, tasksBelow } from './edges.js';
import { nameOf, placeOf, titleOf } from './origin.js';
import { Flag, Phase } from './task.js';
import type { Labelled } from './origin.js';
import type { Task } from './task.js';

interface Trail {
  /** How many more bodies may add to it. This bounds the stack, and the work. */
  _room: number;
  /** The stack before and after the last frame was added. `yield*` may replace that frame with a better one. */
  _before?: string;
  _after?: string;
  /** Set on the cancel that a deadline sends: the `TimeoutError`, which gets the same frames. */
  _twin?: Error | undefined;
}

const MOST_BODIES = 32;
const trails = new WeakMap<object, Trail>();

/** What the driver leaves between two frames of the user's. */
const DRIVER_FRAME = /^\s+at .*(\.(next|throw|return) \(<anonymous>\)|\.runInAsyncScope \(.*)$/;

/** Drops our own frames from an error's stack, and calls `edit`. It skips a cancel that is no timeout. */
function editStack(value: unknown, edit?: (error: Required<Error>, trail: Trail) => void): void {
  const error = value as Required<Error>;
  try {
    if (!trails.has(error)) {
      const isError = error instanceof Error || {}.toString.call(error) === '[object Error]';
      if (!isError || isCanceled(error) || !Object.isExtensible(error) || !error.stack.split)
        return;
      trails.set(error, { _room: MOST_BODIES });
      const lines = linesOf(error);
      if (lines.some(isOwnFrame)) {
        error.stack = lines
          .filter((line) => !isOwnFrame(line) && !DRIVER_FRAME.test(line))
          .join('\n');
      }
    }
    if (Object.isExtensible(error)) edit?.(error, trails.get(error)!);
  } catch {
    // Its stack cannot be read or written, so it passes as it is.
  }
}

export const dropOwnFrames = (error: unknown): void => editStack(error);

/** Adds a frame, unless the stack has it from an earlier round or another consumer. */
function append(error: Required<Error>, name: string, place: string): void {
  place ||= '<anonymous>';
  const frame = '    at async ' + (name ? `${name} (${place})` : place);
  if (!linesOf(error).includes(frame)) error.stack += '\n' + frame;
}

/** Notes that `error` has reached `task`, if that is a body. */
export function addWaiter(task: Task, error: unknown): void {
  if (task._flags & Flag.Body) addFrame(task, error);
}

/** Adds a frame with the name and place of `task` to the stack of `error`. */
export function addFrame(task: Labelled, error: unknown): void {
  editStack(error, (error, trail) => {
    trail._after = undefined;
    if (trail._room-- <= 0) return;
    trail._before = error.stack;
    append(error, nameOf(task), placeOf(task));
    trail._after = error.stack;
  });
}

/** Under `yield*`, the waiting body is on the call stack. Its exact line replaces the frame from `addWaiter`. */
export function pinpointWaiter(error: unknown, entry: Entry): void {
  editStack(error, (error, trail) => {
    if (trail._after !== error.stack) return;
    const lines = linesOf(capture({}, entry));
    const first = lines.findIndex(placeIn);
    if (first < 0) return;
    error.stack = trail._before!;
    // Generators that the body has entered with `yield*` are there too, with a `throw` frame between each two.
    let index = first;
    do {
      const name =
        /^(?:\s+at (?:Task\.)?)?(?:<anonymous>|(.*?))(?: \(|@(?=\w+:))/.exec(lines[index])?.[1] ??
        '';
      append(error, name, placeIn(lines[index])!);
      index += 2;
    } while (DRIVER_FRAME.test(lines[index + 1]));
    const { _twin: twin, _before: before, _after: after } = trail;
    if (twin && after !== before) {
      const start = before!.length;
      twin.stack = twin.stack!.replace(after.slice(start), () => error.stack.slice(start));
    }
  });
}

const MOST_TITLES = 12;

/** A task waits for its children only once its own code has ended. */
const awaitedBy = (task: Task): Task | undefined =>
  (task._phase === Phase.Closing ? tasksBelow : sourcesOf)(task)[0];

/** Writes the limit, the task and what that was waiting on into the error's stack. Returns those tasks. */
export function explainLimit(error: Error, root: Task, ms: number, twin?: Error): Task[] {
  const path: Task[] = [];
  // Bounded, as tasks may wait on each other in a circle.
  for (let task: Task | undefined = root; task && path.length < 1000; task = awaitedBy(task))
    path.push(task);
  const titles = path.map(titleOf).filter(Boolean);
  if (titles.length > MOST_TITLES) titles.splice(MOST_TITLES / 2, titles.length - MOST_TITLES, '…');
  // The error's own frames are dropped, as they only show a timer.
  error.stack = `${String(error)}\n    ${ms} ms in ${titles.join(' > ') || 'a task'}`;
  trails.set(error, { _room: MOST_BODIES, _twin: twin });
  return path;
}
