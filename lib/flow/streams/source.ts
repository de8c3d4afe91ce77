/** Everything that `each` can loop over, behind one way to read and close it. */
import { isAnswerToAbort } from '../../core/hooks/errors.js';
import { CPromise, reportStrayError } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { hasMethod } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { noop, tagOf } from '../../support/functions.js';
import { NativePromise } from '../../support/native-promise.js';

export type Step = { done?: boolean | undefined; value?: unknown };

export interface Source {
  read(): Step | PromiseLike<Step>;
  /** Ends the source, whether it has run out, has failed or is in the middle of a read. */
  close(): TaskBody<void>;
}

interface NodeStream extends AsyncIterable<unknown> {
  destroyed?: boolean;
  closed?: boolean;
  destroy(): void;
  once(event: 'close' | 'error', listener: (error: unknown) => void): void;
}

/** An iterator with this method is given the loop that reads it, so that it can follow its pauses. */
export const FOLLOW_READER = /* @__PURE__ */ Symbol();

export const SOURCE: Rule = [
  'an iterable, an async iterable or a stream (wait for a promise, or call a function, first)',
  (value) =>
    // A task is iterable only for the sake of `yield*`.
    !CPromise.isCPromise(value) &&
    [Symbol.iterator, Symbol.asyncIterator, 'getReader'].some((name) =>
      hasMethod(Object(value), name),
    ),
];

const ENDED: Step = { done: true };

const PATIENCE_MS = 1000;

/**
 * Waits for foreign code to close, but not for ever. A stream may wrap a stalled async generator,
 * and one branch of a `tee` is not canceled until the other is; neither shows from outside.
 */
function* waitPatiently(closing: unknown): TaskBody<void> {
  const closed = NativePromise.resolve(closing).then(() => true);
  if (!(yield CPromise.race([closed, CPromise.delay(PATIENCE_MS)]))) closed.catch(reportStrayError);
}

/** What has become of the last read. The loop may have left without seeing its outcome. */
function* stateAfter(read: unknown): TaskBody<'reading' | 'open' | 'ended'> {
  // A task has been stopped together with the loop, which says nothing about its source.
  if (CPromise.isCPromise(read)) return 'open';
  let state: 'reading' | 'open' | 'ended' = 'reading';
  NativePromise.resolve(read as Step | undefined).then(
    (step) => (state = step?.done ? 'ended' : 'open'),
    () => (state = 'ended'),
  );
  yield;
  return state;
}

class IteratorSource implements Source {
  protected lastRead: unknown;

  constructor(protected readonly iterator: Iterator<unknown> | AsyncIterator<unknown>) {}

  read(): Step | PromiseLike<Step> {
    // Stays so if `next` throws.
    this.lastRead = ENDED;
    return (this.lastRead = this.iterator.next());
  }

  *close(): TaskBody<void> {
    const state = yield* stateAfter(this.lastRead);
    if (state === 'ended') return;
    const closing = this.iterator.return?.();
    if (state === 'open') yield closing;
    else if (tagOf(this.iterator) !== 'AsyncGenerator') yield* waitPatiently(closing);
    // It does not close until its pending `next` is over, which may be never.
    else NativePromise.resolve(closing).catch(reportStrayError);
  }
}

/** As in `for await`, an item that is a promise is waited for. */
class SyncSource extends IteratorSource {
  override read(): Step | PromiseLike<Step> {
    const step = super.read() as Step | undefined;
    if (step?.done || !hasMethod(step?.value, 'then')) return step!;
    return CPromise.resolve(step!.value).then((value) => ({ value }));
  }
}

class NodeSource extends IteratorSource {
  readonly #stream: NodeStream;

  constructor(stream: NodeStream) {
    super(stream[Symbol.asyncIterator]());
    this.#stream = stream;
  }

  override *close(): TaskBody<void> {
    const stream = this.#stream;
    const state = yield* stateAfter(this.lastRead);
    // Stray, since `for await` leaves such a loop fulfilled, and some streams call any early end an error.
    if (!stream.destroyed) {
      stream.once('error', (error) => isAnswerToAbort(error) || reportStrayError(error));
    }
    // Node's own way is gentler: it leaves a server able to answer the request that was being read.
    if (state === 'open') yield this.iterator.return?.();
    if (!stream.destroyed) stream.destroy();
    if (stream.closed === false) {
      yield* waitPatiently(new Promise((resolve) => stream.once('close', resolve)));
    }
  }
}

/** Through a reader, because a stream's iterator puts `return` behind a pending `next`. */
function webSource(stream: ReadableStream): Source {
  const reader = stream.getReader();
  return {
    read: () => reader.read(),
    *close() {
      try {
        // On a stream that has broken, `cancel` repeats that error, which is no failure to close.
        yield* waitPatiently(
          reader.cancel().catch((error) => reader.closed.then(() => Promise.reject(error), noop)),
        );
      } finally {
        reader.releaseLock();
      }
    },
  };
}

export function openSource(given: unknown, loop: CPromise): Source {
  if (hasMethod(given, 'getReader')) return webSource(given as ReadableStream);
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
  return new IteratorSource(iterator);
}
