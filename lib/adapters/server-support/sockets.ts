/** Node lists no server's sockets, and its `closeAllConnections` passes over upgraded ones. */
import type { Server as HttpServer } from 'node:http';
import type { Server, Socket } from 'node:net';
import { endsWithin } from './bounded-wait.js';

/** How many milliseconds a closing server is waited for, in case it has a socket that we missed. */
const CLOSE_TIMEOUT = 1000;

const known = new WeakMap<Server, Set<Socket>>();

/** Notes the open sockets of `server` from now on, beginning with `first`. */
export function watchSockets(server: Server, first?: Socket): void {
  if (known.has(server)) return;
  const sockets = new Set<Socket>();
  const add = (socket: Socket): void =>
    void sockets.add(socket.on('close', () => sockets.delete(socket)));
  known.set(server.on('connection', add).on('secureConnection', add), sockets);
  if (first) add(first);
}

export const socketsOf = (server: Server): Socket[] => [...(known.get(server) ?? [])];

export function closeWithSockets(server: Server): PromiseLike<unknown> {
  // The only error here is that of a server which is closed already.
  const closed = new Promise((done) => server.close(done));
  for (const socket of socketsOf(server)) socket.destroy();
  (server as Partial<HttpServer>).closeAllConnections?.();
  return endsWithin(CLOSE_TIMEOUT, closed);
}
