import { subscribe } from 'node:diagnostics_channel';
import type { ServerResponse } from 'node:http';
import type { Server, Socket } from 'node:net';
import type { CPromise } from '../../index.js';
import { check, hasMethod } from '../../support/check.js';
import type { AnyFunction, Rule } from '../../support/check.js';
import type { AnyRequest, AnyResponse } from '../server-support/connection.js';
import { runningScopeOf, unfinished } from '../server-support/request-scope.js';
import type { RequestScope } from '../server-support/request-scope.js';
import { checkLimits, shutDown } from '../server-support/shutdown.js';
import type { CloseOptions } from '../server-support/shutdown.js';
import { socketsOf, watchSockets } from '../server-support/sockets.js';
import { answer } from './answer.js';
import { handlerScopeOf } from './handler-scope.js';

/** A server of node:net or node:tls has no `setTimeout`, and an Express app has no `close`. */
const isHttpServer = (value: unknown): value is Server =>
  hasMethod(value, 'close') && hasMethod(value, 'listen') && hasMethod(value, 'setTimeout');

const SERVER: Rule = ['a server of node:http, node:https or node:http2', isHttpServer];

// By the time that `closeServer` is given a server, it is too late to ask for its connections.
subscribe('net.server.socket', (message) => {
  const { socket } = message as { socket: Socket & { server: unknown } };
  if (isHttpServer(socket.server)) watchSockets(socket.server, socket);
});

const shutdowns = new WeakMap<Server, CPromise<boolean>>();

function answerUnavailable(req: AnyRequest, res: AnyResponse): void {
  answer(req, res, 503, req.httpVersionMajor < 2 ? { Connection: 'close' } : {});
}

/** Stands in for the server's own listeners, which get their place back after the shutdown. */
function refuseRequests(server: Server, shutdown: CPromise): void {
  for (const event of ['request', 'checkContinue']) {
    const listeners = server.rawListeners(event) as AnyFunction[];
    if (!listeners.length) continue;
    server.removeAllListeners(event).on(event, answerUnavailable);
    shutdown.onDone(() => {
      server.off(event, answerUnavailable);
      for (const listener of listeners) server.on(event, listener);
    });
  }
}

function requestsOf(server: Server): RequestScope[] {
  // A request that has met no `handler` gets its task now. Node notes its response on the socket.
  for (const socket of socketsOf(server)) {
    const res = (socket as { _httpMessage?: ServerResponse })._httpMessage;
    if (res && !runningScopeOf(res)) handlerScopeOf(res.req, res);
  }
  return unfinished.members.filter((request) => request.server === server);
}

/**
 * Shuts down a server of node:http, node:https or node:http2, such as the one that Express's
 * `app.listen` returns. It answers new requests with 503, gives running ones `grace` ms, cancels
 * the rest with `E_SERVER_CLOSED`, and waits up to `timeout` ms (0 for no limit) for their cleanup.
 * Then it closes the server with all its connections.
 *
 * The task fulfils with whether every request ended in time. It cannot be canceled, and a second
 * call gives the same task. A time limit on the task cuts every connection, without waiting for
 * cleanup. A request that waits for the task would wait for itself.
 *
 * @example
 * ```ts
 * import type { Server } from 'node:http';
 * import { closeServer } from 'coscope/http';
 *
 * declare const server: Server;
 *
 * process.once('SIGTERM', async () => {
 *   process.exitCode = (await closeServer(server, 5000, { grace: 20_000 })) ? 0 : 1;
 * });
 * ```
 */
export function closeServer(
  server: Server,
  timeout = 10_000,
  options?: CloseOptions,
): CPromise<boolean> {
  check('closeServer: server', server, SERVER);
  const grace = checkLimits('closeServer', timeout, options);
  const earlier = shutdowns.get(server);
  if (earlier?.isPending || (earlier && !server.listening)) return earlier;
  const begin = (shutdown: CPromise<boolean>): void => {
    shutdowns.set(server, shutdown);
    refuseRequests(server, shutdown);
  };
  return shutDown({ begin, requests: () => requestsOf(server), servers: [server] }, timeout, grace);
}
