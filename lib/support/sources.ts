/** What the two readers of sources share: a group's input, and the loops of `coscope/streams`. */

/** An iterator with this method is given the task that reads it, so that it can follow its pauses. */
export const FOLLOW_READER = /* @__PURE__ */ Symbol();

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
