/*
 * The time, as everything that waits sees it. Tests fake the timers together with `performance`,
 * with `Date`, with both or with neither, and take the fakes away again. Through all of that this
 * clock keeps step with the timers, never goes back, and counts no jump from one clock to another.
 */

/** The `now` of the host's clock at the last reading, what it read, and the timers that were installed then. */
let source: unknown;
let reading = 0;
let timers: unknown;
/** Turns a reading into our time. */
let offset = 0;
let time = 0;

/** Milliseconds since some moment in the past. */
export function now(): number {
  // A fake Date borrows the real one's prototype, and a fake `performance` has a `now` of its own.
  const clock =
    Date.prototype.constructor === Date || Object.hasOwn(performance, 'now') ? performance : Date;
  // In binary fractions, so that sums and differences of times are exact.
  const read = Math.floor(clock.now() * 1024) / 1024;
  // The real `performance`, which inherits its `now`, is never set back. It only seems so on Cloudflare
  // Workers, where each HTTP request sees it lag by a different amount.
  const isSetBack = read < reading && Object.hasOwn(clock, 'now');
  if (clock.now !== source || isSetBack || (timers !== clearTimeout && time > read + offset)) {
    offset = time - read;
  }
  source = clock.now;
  reading = read;
  timers = clearTimeout;
  return reach(read + offset);
}

/** Moves the time on to `moment`. A timer that fires is believed over a clock that has not got there. */
export const reach = (moment: number): number => (time = Math.max(time, moment));

/** A real timer may fire this many milliseconds before the host's clock says that it is due. */
const EARLINESS = 2;

/** As `now`, for a limit that must hold by the host's clock too: it passes over an early timer. */
export function strictNow(): number {
  return now() > reading + offset + EARLINESS ? time : reading + offset;
}
