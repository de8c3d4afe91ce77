/** The reader behind `each`, `map` and `batch`: it opens a source, pulls its items and closes it. */
import { CPromise, CanceledError, TimeoutError } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { hasMethod, isFunction, isObject, refuse } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { capture } from '../../support/frames.js';
import type { Entry } from '../../support/frames.js';
import { NativePromise } from '../../support/native-promise.js';
import { BREAK, isWork } from './handler.js';
import type { Handler } from './handler.js';
import { isSource, openSource, rethrowUnlessAborted, waitPatiently } from './source.js';
import type { Source, Step } from './source.js';

const KINDS = 'an iterable, an async iterable or a stream';

export const SOURCE: Rule = [
  `${KINDS}, or a function that gives one or a promise of one`,
  (value) => isSource(value) || isFunction(value),
];

const SILENCE = {};

export interface IdleLimit {
  readonly ms: number;
  readonly error: TimeoutError;
}

/** The error is made at once, so that it shows the place from which `entry` was called. */
export function toIdleLimit(name: string, entry: Entry, ms = 0): IdleLimit | undefined {
  if (!ms || ms === Infinity) return;
  return { ms, error: capture(new TimeoutError(`${name}: no item came for ${ms} ms`), entry) };
}

export class Reader {
  readonly #name: string;
  /** A source, or a function that opens one. */
  readonly #given: unknown;
  readonly #loop: CPromise;
  readonly #idle: IdleLimit | undefined;
  #source: Source | undefined;
  #hasBegun = false;
  /** For the signal of a function that opens the source, unless that has failed. */
  #controller: AbortController | undefined;
  /** What that function has promised, for as long as the reader has not received it. */
  #promised: Promise<unknown> | undefined;
  #cancelError: CanceledError | undefined;

  /** The source is closed in the cleanup of `loop`, even if it was never read. */
  constructor(name: string, given: unknown, loop: CPromise, idle: IdleLimit | undefined) {
    this.#name = name;
    this.#given = given;
    this.#loop = loop;
    this.#idle = idle;
    // The number of items is not known, so the yields say nothing about the progress.
    loop.label(name).innerWeight(0);
    loop.defer(() => this.#close());
  }

  /** A task that hands each item to `handle`, and waits for any work that `handle` returns. */
  pull(handle: Handler): CPromise<void> {
    const reader = this;
    return CPromise.try(function* pull(): TaskBody<void> {
      for (let index = 0; ; index++) {
        const step: Step = yield reader.#read();
        if (reader.#isLast(step)) return;
        let outcome = handle(step.value, index);
        if (isWork(outcome)) outcome = yield outcome;
        // A pause, cancel or halt made by the handler itself must land before the next read.
        else if (this.isPaused || this.isCanceled) yield;
        if (outcome === BREAK) return;
      }
    });
  }

  #read(): unknown {
    const read = this.#source ? this.#source.read() : this.#begin();
    return this.#idle && hasMethod(read, 'then')
      ? CPromise.race([read, CPromise.delay(this.#idle.ms, SILENCE)])
      : read;
  }

  #isLast(step: Step): boolean | undefined {
    if (step === SILENCE) throw this.#idle!.error;
    if (!isObject(step))
      refuse(`${this.#name}: the result of the source's next()`, step, 'an object');
    return step.done;
  }

  /** Opens the source, and gives its first read. */
  #begin(): unknown {
    this.#hasBegun = true;
    if (isSource(this.#given)) return this.#open(this.#given).read();

    const controller = new AbortController();
    this.#loop.onCancel((error) => (this.#cancelError = error));
    const made = (this.#given as (signal: AbortSignal) => unknown)(controller.signal);
    this.#controller = controller;
    if (isSource(made) || !hasMethod(made, 'then')) return this.#open(made).read();

    const onFailure = (): void => (this.#controller = this.#promised = undefined);
    if (CPromise.isCPromise(made)) {
      // The loop waits for a task to stop, and the task may need the abort to do so.
      made.onCancel((error) => controller.abort(error));
      // So a task leaves a source behind only if it has fulfilled before the loop was stopped.
      made.onDone((source, isRejected) => {
        if (!isRejected) this.#promised = NativePromise.resolve(source);
        else if (!made.isCanceled) onFailure();
      });
    } else {
      this.#promised = NativePromise.resolve(made);
      this.#promised.catch(onFailure);
    }
    const opening = CPromise.isCPromise(made) ? made : CPromise.resolve(this.#promised);
    return opening.then((source) => this.#open(source).read());
  }

  #open(given: unknown): Source {
    this.#promised = undefined;
    if (!isSource(given)) refuse(`${this.#name}: the result of the source function`, given, KINDS);
    return (this.#source = openSource(given, this.#loop));
  }

  *#close(): TaskBody<void> {
    if (!this.#hasBegun && isSource(this.#given)) this.#open(this.#given);
    const source = this.#source;
    const promised = this.#promised;
    const state = source ? yield* source.findState() : 'open';
    const controller = state === 'ended' ? undefined : this.#controller;
    if (!controller) return yield source?.close(state);

    controller.abort(this.#cancelError ?? new CanceledError('the consumer has left'));
    if (source) yield CPromise.resolve(source.close(state, true)).catch(rethrowUnlessAborted);
    else if (promised) {
      const closeLate = (late: unknown): unknown =>
        CPromise.resolve(this.#open(late).close('open'));
      yield* waitPatiently(promised.then(closeLate).catch(rethrowUnlessAborted));
    }
  }
}
