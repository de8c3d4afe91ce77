/// <reference types="node" preserve="true" />
/*
 * How to tell that a client has left. Two signs that look right are not: `req` emits 'close' as soon
 * as its body has been read, and on HTTP/2 `res.writableFinished` is true even after a reset.
 */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse, Http2Session, Http2Stream } from 'node:http2';
import type { Duplex } from 'node:stream';

export type AnyRequest = IncomingMessage | Http2ServerRequest;
export type AnyResponse = ServerResponse | Http2ServerResponse;

const streamOf = (res: AnyResponse): Http2Stream | undefined => (res as Http2ServerResponse).stream;

/**
 * What carries the response: its HTTP/2 stream, or else the socket. Node clears `req.socket` when a
 * loop or a pipeline gives up on the request, and `res.socket` is set only while it is that
 * response's turn. `req.client` is an older name for the socket, which it never clears.
 */
export const carrierOf = (req: AnyRequest, res: AnyResponse): Duplex =>
  streamOf(res) ?? req.socket ?? res.socket ?? (req as unknown as { client: Duplex }).client;

/** Whether nothing more can be sent. A listener added from now on might never be called. */
export function isClosed(req: AnyRequest, res: AnyResponse): boolean {
  const stream = streamOf(res);
  if (stream) return stream.destroyed || stream.aborted;
  const socket = carrierOf(req, res);
  return res.destroyed || socket.destroyed || socket.writableEnded;
}

export const hasLeft = (req: AnyRequest, res: AnyResponse): boolean =>
  !res.writableEnded && isClosed(req, res);

/** Like `hasLeft`, but also if the response was ended and may not have arrived. */
export function isInterrupted(req: AnyRequest, res: AnyResponse): boolean {
  const stream = streamOf(res);
  if (hasLeft(req, res)) return true;
  return stream ? stream.aborted || Boolean(stream.rstCode) : carrierOf(req, res).destroyed;
}

/** A destroyed stream forgets its session. */
const sessions = new WeakMap<Http2Stream, Http2Session | undefined>();

/** The error with which the server's own code destroyed the response, as a failed pipeline does. */
export function breakageOf(req: AnyRequest, res: AnyResponse): NodeJS.ErrnoException | null {
  const stream = streamOf(res);
  if (!stream) {
    if (!res.errored) return null;
    // A socket that was gone beforehand has another error, or none.
    const socket = carrierOf(req, res);
    return socket.destroyed && socket.errored !== res.errored ? null : res.errored;
  }
  const error: NodeJS.ErrnoException | null = stream.errored;
  // A stream also gets the error of a client's reset, and that of a lost session.
  const isFromClient =
    !stream.rstCode || /^ERR_HTTP2_/.test(`${error?.code}`) || sessions.get(stream)?.destroyed;
  return isFromClient ? null : error;
}

/** Breaks a response off, so that the client cannot take the part that it has for the whole. */
export function cutOff(res: AnyResponse): void {
  // With no error, an HTTP/2 stream would end in good order.
  const code = 'ERR_HTTP2_STREAM_CANCEL';
  res.destroy(streamOf(res) && Object.assign(new Error('The response was cut off'), { code }));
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
  else watchQueued(carrierOf(req, res), res, onClose);
}

/** `res` says nothing when a HEAD request is reset, nor 'close' while an upload is left unread. */
function watchStream(stream: Http2Stream, listener: () => void): void {
  const onClose = (): void => {
    stream.off('aborted', onClose).off('close', onClose);
    listener();
  };
  sessions.set(stream, stream.session);
  stream.on('aborted', onClose).on('close', onClose);
}

/**
 * A response that waits for its turn has no socket yet, and does not hear of that closing. Unless it
 * is told, a pipeline into it never ends.
 */
function watchQueued(socket: Duplex, res: AnyResponse, listener: () => void): void {
  const queue = queueOf(socket);
  const onClose = (): void => {
    if (!queue.delete(onClose)) return;
    listener();
    if (!res.socket && !res.destroyed) (res as ServerResponse).destroy().emit('close');
  };
  queue.add(onClose);
  res.on('close', onClose);
}
