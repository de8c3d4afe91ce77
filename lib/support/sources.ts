/** What the two readers of sources share: a group's input, and the loops of `coscope/streams`. */
import { hasMethod } from './check.js';
import { tagOf } from './functions.js';

/** An iterator with this method is given the task that reads it, so that it can follow its pauses. */
export const FOLLOW_READER = /* @__PURE__ */ Symbol();

export interface Closable {
  close(): unknown;
}

/**
 * Whether only its own `close` can close a source that has not been read, such as a folder from
 * `opendir`. Its iterator is an async generator, which runs no `finally` before it has started.
 */
export const needsOwnClose = (source: unknown, iterator: object): source is Closable =>
  tagOf(iterator) === 'AsyncGenerator' && hasMethod(source, 'close');

export interface Destroyable {
  /** Set on a request that a server has received. */
  method?: unknown;
  socket?: unknown;
  destroy?(): void;
}

/**
 * Destroys a Node stream. A server's request is parted from its socket first, as Node's `for await`
 * does it, or the connection would be reset before the server could answer.
 */
export function destroyStream(stream: Destroyable): void {
  // An HTTP/2 request has no setter, and needs none.
  if (stream.method) Reflect.set(stream, 'socket', null);
  stream.destroy?.();
}
