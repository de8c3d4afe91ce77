/** Gives a native Response reading methods that return tasks. */
import { CPromise } from '../../index.js';
import type { TaskBody } from '../../index.js';
import { hasMethod } from '../../support/check.js';
import type { Exchange } from '../client-support/exchange.js';
import { createCounter, createMeter } from '../client-support/meter.js';
import { FORMATS, defineMethod, readAs } from '../client-support/reading.js';

/**
 * A real `Response`, whose body is read by tasks. Canceling such a task closes the connection,
 * pausing it holds the sender back, and its progress comes with a `TransferProgress`.
 */
export interface CPResponse extends Response {
  /** Reads the body as JSON. `T` names its type, and is not checked. */
  json<T = unknown>(): CPromise<T>;
  /** Reads the body as UTF-8 text. */
  text(): CPromise<string>;
  /** Reads the body as bytes. */
  arrayBuffer(): CPromise<ArrayBuffer>;
  /** Reads the body as a `Blob`. */
  blob(): CPromise<Blob>;
  /** Reads the body as a form. */
  formData(): CPromise<FormData>;
  /** A copy on the same connection: canceling the read of one copy cancels them all. */
  clone(): CPResponse;
}

/** A paused task is not resumed, so it asks for no more chunks and the sender is held back. */
function* download(task: CPromise, response: Response): TaskBody<Uint8Array<ArrayBuffer>> {
  const reader = response.body!.getReader();
  const meter = createMeter();
  const chunks: Uint8Array[] = [];
  const count = createCounter(response);
  for (;;) {
    const { done, value }: ReadableStreamReadResult<Uint8Array> = yield reader.read();
    if (done) break;
    chunks.push(value);
    const transfer = count(value.length);
    task.progress(meter(transfer), transfer);
  }
  const whole = count(0);
  task.progress(1, whole);

  const bytes = new Uint8Array(whole.loaded);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

/**
 * Counts one more copy of a response as unread, until the returned function is called. That function
 * is made here, since it must not keep a dropped copy alive.
 */
function countUnread(exchange: Exchange, unread: Set<object>): () => void {
  function finish(): void {
    unread.delete(finish);
    if (!unread.size) exchange.release();
  }
  unread.add(finish);
  return finish;
}

/** A stream has no event for its own cancel. */
function onStreamCancel(stream: ReadableStream | null, listener: () => void): void {
  if (!stream || !hasMethod(stream, 'cancel')) return;
  const { cancel } = stream;
  defineMethod(stream, 'cancel', (reason) => {
    // A locked stream refuses the cancel.
    if (!stream.locked) listener();
    return cancel.call(stream, reason);
  });
}

/** `unread` stands for those of the response and its clones that have yet to be read. */
export function equip(
  response: Response,
  exchange: Exchange,
  unread = new Set<object>(),
): CPResponse {
  const finish = countUnread(exchange, unread);
  onStreamCancel(response.body, finish);

  const clone = response.clone;
  defineMethod(response, 'clone', () => {
    const copy = clone.call(response);
    // The original has a new stream now.
    onStreamCancel(response.body, finish);
    return equip(copy, exchange, unread);
  });

  for (const format of FORMATS) {
    const readNatively: (() => Promise<unknown>) | undefined = response[format];
    if (!readNatively) continue;
    defineMethod(response, format, () =>
      CPromise.run(function* (): TaskBody {
        this.label(format).innerWeight(0);
        if (exchange.error) throw exchange.error;
        // The host's own method gives the usual error for a body that cannot be read again.
        if (response.bodyUsed || response.body?.locked) return yield readNatively.call(response);
        exchange.workIn(this);
        this.onDone(finish);
        // An empty body has no stream, and neither has any in some hosts.
        if (!hasMethod(response.body, 'getReader')) return yield readNatively.call(response);
        let content: BodyInit;
        try {
          content = yield* download(this, response);
        } catch (error) {
          if (CPromise.isCanceledError(error)) throw error;
          if (exchange.error) throw exchange.error;
          // In a browser, these methods fail with another message than a reader does. To give
          // theirs, let the host's method meet the same failure.
          content = new ReadableStream({ start: (controller) => controller.error(error) });
        }
        return yield readAs(format, content, response);
      }),
    );
  }
  return response as CPResponse;
}
