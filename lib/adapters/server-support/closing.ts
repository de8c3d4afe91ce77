/** Notices the end of a response, and whether the server's own code brought it about. */
import type { ServerResponse } from 'node:http';
import type { Http2Stream } from 'node:http2';
import type { Duplex } from 'node:stream';
import { carrierOf, isClosed, streamOf } from './connection.js';
import type { AnyRequest, AnyResponse } from './connection.js';

/** Noted as a stream closes: code that destroys it again later would leave its own error there. */
const streamBreakages = new WeakMap<Http2Stream, Error>();

/** The error with which the server's own code destroyed the response, as a failed pipeline does. */
export function breakageOf(req: AnyRequest, res: AnyResponse): NodeJS.ErrnoException | undefined {
  const stream = streamOf(res);
  if (stream) return streamBreakages.get(stream);
  if (!res.errored) return;
  // If the client had left first, the socket does not have the response's error.
  const socket = carrierOf(req, res);
  return socket.destroyed && socket.errored !== res.errored ? undefined : res.errored;
}

/** One listener per socket, however many pipelined requests are queued on it. */
const queues = new WeakMap<Duplex, Set<() => void>>();

function queueOf(socket: Duplex): Set<() => void> {
  let queue = queues.get(socket);
  if (!queue) {
    queues.set(socket, (queue = new Set()));
    socket.once('close', () => queue!.forEach((listener) => listener()));
  }
  return queue;
}

/**
 * Calls `listener` once, when the response has been sent or never will be. If the server's own code
 * broke it, the listener gets that error a turn later, so that the code hears of its failure before
 * it is canceled.
 */
export function whenClosed(
  req: AnyRequest,
  res: AnyResponse,
  listener: (breakage?: unknown) => void,
): void {
  if (isClosed(req, res)) return listener();
  const onClose = (): void => {
    const breakage = breakageOf(req, res);
    if (breakage) setImmediate(listener, breakage);
    else listener();
  };
  const stream = streamOf(res);
  if (stream) watchStream(stream, onClose);
  else if (res.socket) res.on('close', onClose);
  else watchQueued(carrierOf(req, res), res as ServerResponse, onClose);
}

/** On HTTP/2, `res` emits no 'close' when a HEAD request is reset, or while an upload is unread. */
function watchStream(stream: Http2Stream, listener: () => void): void {
  const { session } = stream;
  const onClose = (): void => {
    stream.off('aborted', onClose).off('close', onClose);
    const error: NodeJS.ErrnoException | null = stream.errored;
    // A stream also gets the error of a lost session, and that of a client's reset.
    const isOwn = error && !session?.destroyed && !/^ERR_HTTP2_/.test(`${error.code}`);
    if (isOwn) streamBreakages.set(stream, error);
    listener();
  };
  // First in line, since a pipeline from the request answers 'aborted' by destroying the stream.
  stream.prependListener('aborted', onClose).on('close', onClose);
}

/** A pipelined response has no socket until its turn, and is not told if the connection closes. */
function watchQueued(socket: Duplex, res: ServerResponse, listener: () => void): void {
  const queue = queueOf(socket);
  const onClose = (): void => {
    if (!queue.delete(onClose)) return;
    if (!res.socket && !res.closed) closeQueued(res);
    listener();
  };
  queue.add(onClose);
  res.on('close', onClose);
}

/** A response may have several watchers, and must emit 'close' only once. */
const closedByUs = new WeakSet<ServerResponse>();

/** Newer versions of Node do this themselves. Without it, a pipeline into `res` would never end. */
function closeQueued(res: ServerResponse): void {
  res.destroy();
  setImmediate(() => {
    if (res.closed || closedByUs.has(res)) return;
    closedByUs.add(res);
    res.emit('close');
  });
}
