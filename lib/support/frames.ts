/** Captures and reads stack frames, as far as the host allows. */
import type { AnyFunction } from './check.js';

/** A function on the stack, whose frame and all above it are left out. */
export type Entry = (...args: never) => unknown;

export interface Traced {
  stack?: string;
}

/** Gives `holder` the stack below the call of `entry`. V8 formats it only when it is read. */
export function capture<Holder extends Traced>(holder: Holder, entry?: Entry): Holder {
  (Error as { captureStackTrace?: AnyFunction }).captureStackTrace?.(holder, entry);
  return holder;
}

export const linesOf = (holder: Traced): string[] => String(holder.stack).split('\n');

/** `file:line:column`, from a line in the format of V8 or in that of Firefox and Safari. */
export const placeIn = (line: string): string | undefined =>
  /^(?:\s+at (?:async )?(?:.*? \()?|[^@]*@)(.*:\d+:\d+)\)?$/.exec(line)?.[1];

/** The folder of the package's files; empty in a bundle, where they cannot be told from a user's. */
let ownFolder: string | undefined;

export function isOwnFrame(line: string): boolean {
  ownFolder ??=
    /(.*)(cjs.shared.core|support.frames)\.[jt]s:/.exec(
      placeIn(linesOf(capture({})).find(placeIn) ?? '') ?? '',
    )?.[1] ?? '';
  return !!ownFolder && !!placeIn(line)?.startsWith(ownFolder);
}
