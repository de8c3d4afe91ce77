import type { Server } from 'node:http';
import type { Socket } from 'node:net';
import type Koa from 'koa';
import { E_SERVER_CLOSED } from '../server-support/codes.js';
import { CPromise } from '../../index.js';
import type { TaskBody } from '../../index.js';
import type { Host, RequestScope } from './request-scope.js';
import { Roster } from './roster.js';

/** What an application has running, and how that is shut down. */
export class Lifecycle implements Host {
  isClosing = false;
  readonly #app: Pick<Koa, 'emit' | 'listenerCount'>;
  readonly #requests = new Roster<RequestScope>();
  readonly #servers = new Set<Server>();
  /** Kept here because `closeAllConnections` passes over those that have been upgraded. */
  readonly #sockets = new Set<Socket>();
  #onIdle: (() => void) | undefined;
  #shutdown: CPromise<boolean> | undefined;

  constructor(app: Pick<Koa, 'emit' | 'listenerCount'>) {
    this.#app = app;
  }

  onStart(request: RequestScope): void {
    const app = this.#app;
    const { task, ctx } = request;
    this.#requests.add(request);
    if (app.listenerCount('cancel')) task.onCancel((error) => app.emit('cancel', error, ctx));
    if (app.listenerCount('progress')) {
      task.progress((value, source, data) => app.emit('progress', ctx, value, source, data));
    }
  }

  onFinish(request: RequestScope): void {
    this.#requests.remove(request);
    if (!this.#requests.members.length) this.#onIdle?.();
  }

  /** Also opens an application again that has been closed. */
  addServer(server: Server): void {
    if (!this.#shutdown?.isPending) {
      this.isClosing = false;
      this.#shutdown = undefined;
    }
    this.#servers.add(server);
    server.on('listening', () => this.#servers.add(server));
    server.on('close', () => this.#servers.delete(server));
    server.on('connection', (socket) => {
      this.#sockets.add(socket);
      socket.on('close', () => this.#sockets.delete(socket));
    });
  }

  close(timeout: number, grace: number): CPromise<boolean> {
    const lifecycle = this;
    return (
      this.#shutdown ??
      CPromise.run(function* close(): TaskBody<boolean> {
        // There is no going back, whatever becomes of the caller.
        lifecycle.#shutdown = this.atomic('detached') as CPromise<boolean>;
        lifecycle.isClosing = true;
        this.defer(() => lifecycle.#closeServers());
        // As a listener of the task, so that one which throws cannot stop the shutdown.
        CPromise.resolve().onDone(() => lifecycle.#app.emit('close', timeout));
        if (grace) yield lifecycle.#waitUntilIdle(grace);
        for (const request of [...lifecycle.#requests.members]) request.cancel(E_SERVER_CLOSED);
        return yield lifecycle.#waitUntilIdle(timeout);
      })
    );
  }

  /** Fulfils with whether the last request finished in time. */
  #waitUntilIdle(timeout: number): CPromise<boolean> {
    if (!this.#requests.members.length) return CPromise.resolve(true);
    return new CPromise<boolean>((resolve) => {
      this.#onIdle = () => resolve(true);
    }, timeout).canceled(() => false);
  }

  #closeServers(): Promise<unknown> {
    // The only error here is that of a server which is closed already.
    const closed = [...this.#servers].map((server) => new Promise((done) => server.close(done)));
    for (const socket of this.#sockets) socket.destroy();
    return Promise.all(closed);
  }
}
