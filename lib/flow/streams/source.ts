/** Every kind of iterable and stream, behind one way to read and close it. */
import { isAnswerToAbort } from '../../core/hooks/errors.js';
import { CPromise, reportStrayError } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { hasMethod } from '../../support/check.js';
import { noop, tagOf } from '../../support/functions.js';
import { NativePromise } from '../../support/native-promise.js';
import { FOLLOW_READER, destroyStream, needsOwnClose } from '../../support/sources.js';
import type { Closable } from '../../support/sources.js';

export type Step = { done?: boolean | undefined; value?: unknown };

/** In the middle of a read, between two reads, or over because it has run out or failed. */
export type SourceState = 'reading' | 'open' | 'ended';

type AnyIterator = Iterator<unknown> | AsyncIterator<unknown>;

interface NodeStream extends AsyncIterable<unknown> {
  destroyed?: boolean;
  closed?: boolean;
  destroy(): void;
  once(event: 'close' | 'error', listener: (error: unknown) => void): void;
}

export const isSource = (value: unknown): boolean =>
  // A task is iterable only for the sake of `yield*`.
  !CPromise.isCPromise(value) &&
  [Symbol.iterator, Symbol.asyncIterator, 'getReader'].some((name) =>
    hasMethod(Object(value), name),
  );

const ENDED: Step = { done: true };

const PATIENCE_MS = 1000;

/**
 * Waits for foreign code to close, but not for ever. A stream may wrap a stalled async generator,
 * and one branch of a `tee` is not canceled until the other is; neither shows from outside.
 */
export function* waitPatiently(closing: unknown): TaskBody<void> {
  const closed = NativePromise.resolve(closing).then(() => true);
  if (!(yield CPromise.race([closed, CPromise.delay(PATIENCE_MS)]))) closed.catch(reportStrayError);
}

/** Throws `error` again, unless it is how a source answers the abort of its signal. */
export function rethrowUnlessAborted(error: unknown): void {
  if (!isAnswerToAbort(error)) throw error;
}

/** An async iterator. The other kinds of source are variations on it. */
export class Source {
  protected lastRead: unknown;

  constructor(protected readonly iterator: AnyIterator) {}

  read(): Step | PromiseLike<Step> {
    // If `next` throws, the source has ended.
    this.lastRead = ENDED;
    return (this.lastRead = this.iterator.next());
  }

  /** Asks the last read itself, as the loop may have left without seeing its outcome. */
  *findState(): TaskBody<SourceState> {
    const read = this.lastRead;
    let state: SourceState = 'reading';
    const onStep = (step: unknown): SourceState =>
      (state = (step as Step | undefined)?.done ? 'ended' : 'open');
    if (!CPromise.isCPromise(read)) NativePromise.resolve(read).then(onStep, () => onStep(ENDED));
    // A task has been stopped together with the loop, which says nothing about its source.
    else if (read.isPending || read.isCanceled) state = 'open';
    else read.onDone((step, isRejected) => onStep(isRejected ? ENDED : step));
    yield;
    return state;
  }

  /** `isAborted` says that the source has a signal of its own, and that this has just aborted. */
  *close(state: SourceState, isAborted = false): TaskBody<void> {
    if (state === 'ended' && !CPromise.isCPromise(this.lastRead)) return;
    const closing = this.iterator.return?.();
    if (state !== 'reading') yield closing;
    else if (tagOf(this.iterator) !== 'AsyncGenerator') yield* waitPatiently(closing);
    // A generator closes when its pending `next` is over. With no signal, that may be never.
    else if (!isAborted) NativePromise.resolve(closing).catch(reportStrayError);
    else {
      // If the abort makes its `finally` run and fail, it is the pending `next` that rejects.
      const ending = NativePromise.all([this.lastRead, closing]);
      yield* waitPatiently(ending.catch(rethrowUnlessAborted));
    }
  }
}

class ClosableSource extends Source {
  readonly #object: Closable;

  constructor(iterator: AnyIterator, object: Closable) {
    super(iterator);
    this.#object = object;
  }

  override *close(state: SourceState, isAborted?: boolean): TaskBody<void> {
    if (this.lastRead) yield* super.close(state, isAborted);
    else yield* waitPatiently(this.#object.close());
  }
}

/** As in `for await`, an item that is a promise is waited for. */
class SyncSource extends Source {
  override read(): Step | PromiseLike<Step> {
    const step = super.read() as Step | undefined;
    if (step?.done || !hasMethod(step?.value, 'then')) return step!;
    return CPromise.resolve(step!.value).then((value) => ({ value }));
  }
}

class NodeSource extends Source {
  readonly #stream: NodeStream;

  constructor(stream: NodeStream) {
    super(stream[Symbol.asyncIterator]());
    // The iterator listens only from its first read on, and an abort may come before that.
    stream.once('error', noop);
    this.#stream = stream;
  }

  override *close(state: SourceState): TaskBody<void> {
    const stream = this.#stream;
    // A failure to close is only stray: `for await` ignores it, and some streams fail at any early end.
    if (!stream.destroyed) {
      stream.once('error', (error) => isAnswerToAbort(error) || reportStrayError(error));
    }
    if (state === 'open') yield this.iterator.return?.();
    if (!stream.destroyed) destroyStream(stream);
    if (stream.closed === false) {
      yield* waitPatiently(new Promise((resolve) => stream.once('close', resolve)));
    }
  }
}

/** Read through a reader, because a web stream's iterator puts `return` behind a pending `next`. */
class WebSource extends Source {
  readonly #reader: ReadableStreamDefaultReader;

  constructor(reader: ReadableStreamDefaultReader) {
    super({ next: () => reader.read() });
    this.#reader = reader;
  }

  override *close(): TaskBody<void> {
    const reader = this.#reader;
    try {
      // On a stream that has broken, `cancel` repeats that error, which is no failure to close.
      yield* waitPatiently(
        reader.cancel().catch((error) => reader.closed.then(() => Promise.reject(error), noop)),
      );
    } finally {
      reader.releaseLock();
    }
  }
}

export function openSource(given: unknown, loop: CPromise): Source {
  if (hasMethod(given, 'getReader')) return new WebSource((given as ReadableStream).getReader());
  if (!hasMethod(given, Symbol.asyncIterator)) {
    return new SyncSource((given as Iterable<unknown>)[Symbol.iterator]());
  }
  if (hasMethod(given, 'destroy') && hasMethod(given, 'once')) {
    return new NodeSource(given as NodeStream);
  }
  const iterator: AsyncIterator<unknown> & { [FOLLOW_READER]?(loop: CPromise): void } = (
    given as AsyncIterable<unknown>
  )[Symbol.asyncIterator]();
  iterator[FOLLOW_READER]?.(loop);
  return needsOwnClose(given, iterator)
    ? new ClosableSource(iterator, given)
    : new Source(iterator);
}
