/// <reference types="node" preserve="true" />
/*
 * How to tell that a client has left. Two signs that look right are not: `req` emits 'close' as soon
 * as its body has been read, and on HTTP/2 `res.writableFinished` is true even after a reset.
 */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Duplex } from 'node:stream';

export type AnyRequest = IncomingMessage | Http2ServerRequest;
export type AnyResponse = ServerResponse | Http2ServerResponse;

const streamOf = (res: AnyResponse): Duplex | undefined => (res as Http2ServerResponse).stream;

/** What carries the response: its HTTP/2 stream, or else the socket. */
export const carrierOf = (req: AnyRequest, res: AnyResponse): Duplex => streamOf(res) ?? req.socket;

/** Whether nothing more can be sent. A listener added from now on might never be called. */
export const isClosed = (req: AnyRequest, res: AnyResponse): boolean =>
  res.destroyed || carrierOf(req, res).destroyed;

export const hasLeft = (req: AnyRequest, res: AnyResponse): boolean =>
  !res.writableEnded && isClosed(req, res);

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

/** Calls `listener` once, when the response has been sent or never will be. */
export function whenClosed(req: AnyRequest, res: AnyResponse, listener: () => void): void {
  if (isClosed(req, res)) return listener();
  const stream = streamOf(res);
  // `res` says nothing when a HEAD request is reset.
  if (stream) return void stream.on('close', listener);
  if (res.socket) return void res.on('close', listener);

  // A response that waits for its turn has no socket yet, and does not hear of that closing.
  const queue = queueOf(req.socket);
  const onClose = (): void => {
    if (queue.delete(onClose)) listener();
  };
  queue.add(onClose);
  res.on('close', onClose);
}
