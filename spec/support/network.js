// Real servers and sockets on loopback.
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import { deferred, turn } from './helpers.js';

export const HOST = '127.0.0.1';

/** Like `once`, but an 'error' on the way is no failure. */
export const whenEmitted = (emitter, event) =>
  new Promise((resolve) => emitter.once(event, resolve));

/** Gives the event loop turns until `test` passes. Mocha's time limit ends a wait in vain. */
export async function until(test) {
  const end = process.hrtime.bigint() + 15_000_000_000n;
  while (!test()) {
    if (process.hrtime.bigint() > end) throw new Error(`Never came true: ${test}`);
    await turn();
  }
}

/** Enough turns for anything that is already on its way over loopback to arrive. */
export async function settleDown() {
  for (let round = 0; round < 20; round++) await turn();
}

/** Call inside `describe`. Whatever the returned functions open is closed after each test. */
export function useNetwork() {
  const closers = [];
  afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

  /** Takes a server that is listening, or about to, and gives its URL. */
  async function adopt(server) {
    const sockets = new Set();
    server.on('connection', (socket) =>
      sockets.add(socket.on('close', () => sockets.delete(socket))),
    );
    closers.push(() => {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => server.close(resolve));
    });
    if (!server.listening) await once(server, 'listening');
    return `http://${HOST}:${server.address().port}`;
  }

  const serve = (listener) => adopt(http.createServer(listener).listen(0, HOST));

  /** Serves `listener` over HTTP/2, and gives a client's session with it. */
  async function serveHttp2(listener) {
    const session = http2.connect(await adopt(http2.createServer(listener).listen(0, HOST)));
    session.on('error', () => {});
    closers.push(() => session.destroy());
    return session;
  }

  /** A server that the test answers by hand. `hungUp` tells whether the client left early. */
  async function startPeer() {
    const slots = [];
    const slot = (index) => (slots[index] ??= deferred());
    let taken = 0;
    const peer = { count: 0, next: () => slot(taken++).promise };
    peer.url = await serve((req, res) => {
      const hungUp = whenEmitted(res, 'close').then(() => !res.writableEnded);
      slot(peer.count++).resolve({ req, res, hungUp });
    });
    return peer;
  }

  /** A raw connection that has sent `text`. What comes back collects in `received`. */
  async function connect(url, text = '') {
    const socket = net.connect(new URL(url).port, HOST);
    closers.push(() => socket.destroy());
    socket.received = '';
    socket.whenClosed = whenEmitted(socket, 'close');
    socket.on('data', (chunk) => (socket.received += chunk)).on('error', () => {});
    await once(socket, 'connect');
    socket.write(text);
    return socket;
  }

  return { adopt, serve, serveHttp2, startPeer, connect };
}

export const rawGet = (path = '/') => `GET ${path} HTTP/1.1\r\nHost: test\r\n\r\n`;

export const rawPost = (body, length = body.length) =>
  `POST / HTTP/1.1\r\nHost: test\r\nContent-Length: ${length}\r\n\r\n${body}`;

/** The status and text of the answer to a GET. */
export async function get(url) {
  const response = await fetch(url);
  return [response.status, await response.text()];
}

/** How many timers are keeping the process alive. */
export const countTimers = () =>
  process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
