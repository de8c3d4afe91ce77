/** Gives each warning once, and keeps the timers of the checks that must wait to be sure. */
import { guard } from '../../core/hooks/errors.js';
import { Alarm, keepAlive } from '../../support/alarm.js';
import type { Timers } from '../../support/alarm.js';
import { noop } from '../../support/functions.js';
import { resolved } from '../../support/native-promise.js';
import type { DebugOptions, DebugWarning } from './types.js';

/** What happened at a place, and the place. */
export type Mention = [what: string, place: string | null | undefined];

/** Whether the process is ending because it has nothing left to do, rather than being told to. */
type AtExit = (hasRunDry: boolean) => void;

export const placeLines = (mentions: Mention[]): string =>
  mentions.map(([what, place]) => (place ? `\n    ${what} at ${place}` : '')).join('');

const print = ({ code, message }: DebugWarning): void =>
  console.warn(`coscope (${code}): ${message}`);

export class Reporter {
  readonly #options: () => DebugOptions;
  readonly #given = new Set<string>();
  readonly #queue: DebugWarning[] = [];
  /** For each running timer: the function that clears it, and what to do if it never fires. */
  readonly #timers = new Map<() => void, AtExit | undefined>();
  // Taken now, so that fake timers that come later neither count nor run these.
  readonly #hostTimers: Timers = { setTimeout, clearTimeout };
  #isClosed = false;

  constructor(options: () => DebugOptions) {
    this.#options = options;
  }

  get patience(): number {
    return this.#options().patience ?? 5000;
  }

  /** The warning is given once for the place of the first mention, and for each `subject` there. */
  warn(
    code: DebugWarning['code'],
    what: string,
    remedy: string,
    mentions: Mention[],
    subject = '',
  ): void {
    const place = mentions.find(([, place]) => place)?.[1] ?? null;
    const key = code + (place ?? what) + subject;
    if (this.#isClosed || this.#given.has(key)) return;
    this.#given.add(key);
    this.#queue.push({ code, place, message: `${what}\n  ${remedy}${placeLines(mentions)}` });
    // The kernel may be in the middle of a step, where no code of the user's may run.
    void resolved.then(() => this.deliver());
  }

  /** Runs `check` once every microtask has, so that what happens together is judged together. */
  nextTurn(check: () => void): void {
    this.#after(0, check, check);
  }

  /** Runs `check` when patience is at an end. Returns a function that calls that off. */
  afterPatience(check: () => void, atExit?: AtExit): () => void {
    return this.#after(this.patience, check, atExit);
  }

  /** Runs `check` if the process ends. Returns a function that calls that off. */
  atExit(check: AtExit): () => void {
    return this.#after(Infinity, noop, check);
  }

  /** The process is ending, and no timer or microtask will run any more. */
  finish(hasRunDry: boolean): void {
    for (const atExit of this.#timers.values()) atExit?.(hasRunDry);
    this.close();
  }

  /** Gives the warnings that are certain, and drops the checks that are waiting. */
  close(): void {
    this.deliver();
    this.#isClosed = true;
    for (const clear of this.#timers.keys()) clear();
  }

  #after(ms: number, check: () => void, atExit: AtExit | undefined): () => void {
    if (this.#isClosed) return noop;
    const alarm = new Alarm(() => (clear(), check()));
    const clear = (): void => {
      this.#timers.delete(clear);
      alarm.stop();
    };
    if (ms < Infinity) alarm.set(ms, this.#hostTimers);
    keepAlive(alarm, false);
    this.#timers.set(clear, atExit);
    return clear;
  }

  deliver(): void {
    const { onWarning = print } = this.#options();
    for (const warning of this.#queue.splice(0)) guard(() => onWarning(warning));
  }
}
