/** Where `coscope/debug` listens in, through `hooks/debug.ts`. While that is off, each note costs one test. */
import type { Task } from './task.js';

/** What has happened to a task, and the detail that comes with it. */
export const enum Note {
  /** Its constructor is running. */
  Created,
  /** It is about to get a timeout, in place of any that it has: the ms, 0 or Infinity for none. */
  Timeout,
  /** It has got a deadline, or a tighter one: the ms. */
  Deadline,
  /** Its timeout has fired: the error, which is about to be sent. */
  TimedOut,
  /** A request has entered it, or is held at its shield: the request. This is in a walk, where no user code may run. */
  Requested,
  /** A request is about to cut its wait, and leave the source as it is: that source. This is in a walk too. */
  Left,
  /** Its callback-style function has returned neither a thenable nor a generator: the result. */
  AwaitsCallback,
  /** Its group has read its input to the end: that input. */
  InputEnded,
  /** Its promisified function is about to run with another `this` than the task: that `this`. */
  CalledAsMethod,
}

export type Monitor = (note: Note, task: Task, detail?: unknown) => void;

export let monitor: Monitor | undefined;

export function setMonitor(given: Monitor | undefined): void {
  monitor = given;
}
