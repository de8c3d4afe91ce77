import type { TaskSnapshot } from '../../core/index.js';

/** What `inspect` gives, and more. A place is `file:line:column`, or `null` if it is not known. */
export interface LiveTask extends TaskSnapshot {
  isBody: boolean;
  /** Milliseconds since it started; `null` if that was before debugging was switched on. */
  age: number | null;
  startedAt: string | null;
  timeoutSetAt: string | null;
  deadlineSetAt: string | null;
  /** A wait that `children` cannot show: on a foreign promise, or on a task that waits on this one. */
  waitsOn: 'promise' | 'circle' | null;
  children: LiveTask[];
}

export interface DebugWarning {
  code:
    | 'shared-work'
    | 'timeout-unseen'
    | 'timeout-replaced'
    | 'timeout-swallowed'
    | 'slow-stop'
    | 'no-callback'
    | 'array-grew'
    | 'this-not-task';
  /** What happened, the remedy, and the places involved. */
  message: string;
  /** The first of those places. */
  place: string | null;
}

export interface DebugOptions {
  /** Takes the warnings, in place of `console.warn`. */
  onWarning?: ((warning: DebugWarning) => void) | undefined;
  /**
   * How many ms to wait for a canceled body to end, for a callback to come, or for someone to see a
   * timeout, before warning. Default 5000.
   */
  patience?: number | undefined;
}
