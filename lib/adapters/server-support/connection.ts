/// <reference types="node" preserve="true" />
/*
 * Whether a client has left. Two signs that look right are not: `req` emits 'close' as soon
 * as its body has been read, and on HTTP/2 `res.writableFinished` is true even after a reset.
 */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse, Http2Stream } from 'node:http2';
import type { Duplex } from 'node:stream';

export type AnyRequest = IncomingMessage | Http2ServerRequest;
export type AnyResponse = ServerResponse | Http2ServerResponse;

export const streamOf = (res: AnyResponse): Http2Stream | undefined =>
  (res as Http2ServerResponse).stream;

/**
 * What carries the response: its HTTP/2 stream, or else the socket. Node clears `req.socket` when a
 * loop or a pipeline gives up on the request, and `res.socket` is set only while it is that
 * response's turn. `req.client` is an older name for the socket, which it never clears.
 */
export const carrierOf = (req: AnyRequest, res: AnyResponse): Duplex =>
  streamOf(res) ?? req.socket ?? res.socket ?? (req as unknown as { client: Duplex }).client;

export const serverOf = (req: AnyRequest, res: AnyResponse): object | undefined =>
  ((req.socket ?? carrierOf(req, res)) as { server?: object | null } | null)?.server ?? undefined;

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
  if (!stream) return carrierOf(req, res).destroyed;
  // A stream whose upload is unread outlasts its answer. If the connection is lost then, it has no `rstCode`.
  return stream.aborted || Boolean(stream.rstCode || stream.errored);
}

/** Breaks a response off, so that the client cannot take the part that it has for the whole. */
export function cutOff(res: AnyResponse): void {
  // With no error, an HTTP/2 stream would end in good order.
  const code = 'ERR_HTTP2_STREAM_CANCEL';
  res.destroy(streamOf(res) && Object.assign(new Error('The response was cut off'), { code }));
}
