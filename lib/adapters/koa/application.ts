import type { Server } from 'node:http';
import Koa from 'koa';
import { E_CLIENT_DISCONNECTED, E_SERVER_CLOSED } from '../server-support/codes.js';
import { CPromise } from '../../index.js';
import type { CanceledError } from '../../index.js';
import { requirePeer } from '../../support/peers.js';
import { isCanceledError } from '../server-support/errors.js';
import { unfinished } from '../server-support/request-scope.js';
import type { RequestScope } from '../server-support/request-scope.js';
import { checkLimits, shutDown } from '../server-support/shutdown.js';
import type { CloseOptions } from '../server-support/shutdown.js';
import { watchSockets } from '../server-support/sockets.js';
import { wrap } from './middleware.js';
import { HOST } from './request-scope.js';
import type { ScopeArgMiddleware, ScopeContext, TaskMiddleware } from './types.js';

type Composed = (ctx: Koa.Context) => Promise<unknown>;

/** Both Koa 2 and 3 send every request through this method, which their types leave out. */
interface RequestHandler {
  handleRequest(ctx: Koa.Context, composed: Composed): Promise<unknown>;
}

type ContextOf<StateT, ContextT> = Koa.ParameterizedContext<StateT, ContextT & ScopeContext>;

interface Events<Context> {
  /** A request's progress has changed. It is computed only if there is a listener. */
  progress: [ctx: Context, value: number, source: CPromise, data: unknown];
  /** A request has been canceled, or has ended with an uncaught cancel. */
  cancel: [error: CanceledError, ctx: Context];
  /** A shutdown has begun. */
  close: [timeout: number];
}

type Subscribe<Context, App> = (<Event extends keyof Events<Context>>(
  event: Event,
  listener: (...args: Events<Context>[Event]) => void,
) => App) &
  ((...args: Parameters<Koa['on']>) => App);

/** Koa 2.4 added `handleRequest`. Koa 1 has it too, but is no class, so its methods are enumerable. */
const isKoaServed = (): boolean =>
  Object.getOwnPropertyDescriptor(Koa.prototype, 'handleRequest')?.enumerable === false;

async function answerUnavailable(ctx: Koa.Context): Promise<void> {
  ctx.status = 503;
  if (ctx.req.httpVersionMajor < 2) ctx.set('Connection', 'close');
}

/**
 * A Koa application whose requests, and whose middleware, are tasks.
 *
 * @example
 * ```ts
 * import { CPKoa } from 'coscope/koa';
 *
 * const app = new CPKoa().use(function* (ctx, next) {
 *   this.deadline(5000);
 *   yield* next();
 * });
 * app.listen(3000);
 *
 * process.once('SIGTERM', () => app.close(5000, { grace: 20_000 }));
 * ```
 */
export class CPKoa<StateT = Koa.DefaultState, ContextT = Koa.DefaultContext> extends Koa<
  StateT,
  ContextT
> {
  /** The code of the cancel that a request gets when its client leaves. */
  static readonly E_CLIENT_DISCONNECTED = E_CLIENT_DISCONNECTED;
  /** The code of the cancel that `close` sends. */
  static readonly E_SERVER_CLOSED = E_SERVER_CLOSED;
  /** Whether a value is a `CanceledError`, and has one of the codes if any are given. */
  static readonly isCanceledError = isCanceledError;

  /** Listens to an event of Koa's, or to `'progress'`, `'cancel'` or `'close'`. */
  declare on: Subscribe<ContextOf<StateT, ContextT>, this>;
  /** Like `on`, for the next such event only. */
  declare once: Subscribe<ContextOf<StateT, ContextT>, this>;

  /** The open servers that `listen` has made. */
  readonly #servers = new Set<Server>();
  /** While this is set, new requests are refused. */
  #shutdown: CPromise<boolean> | undefined;

  /** Takes the options of Koa. */
  constructor(...args: ConstructorParameters<typeof Koa<StateT, ContextT>>) {
    requirePeer(isKoaServed(), 'coscope/koa', 'Koa 2.4', undefined);
    super(...args);
    Object.defineProperty(this.context, HOST, { value: this });
  }

  /** Like the form without `scopeArg`, for a function that takes its task first. */
  override use<NewStateT = object, NewContextT = object>(
    fn: ScopeArgMiddleware<ContextOf<StateT & NewStateT, ContextT & NewContextT>>,
    options: {
      /** Passes the task as the first argument too, for an arrow function, which has no `this`. */
      scopeArg: true;
    },
  ): CPKoa<StateT & NewStateT, ContextT & NewContextT>;
  /** Adds a generator, async or plain middleware. It runs as a task, which is its `this`. */
  override use<NewStateT = object, NewContextT = object>(
    fn: TaskMiddleware<ContextOf<StateT & NewStateT, ContextT & NewContextT>>,
    options?: {
      /** Set it to `true` to get the task as the first argument. */
      scopeArg?: false | undefined;
    },
  ): CPKoa<StateT & NewStateT, ContextT & NewContextT>;
  override use(fn: unknown, options?: { scopeArg?: boolean | undefined }): unknown {
    return super.use(wrap('use', fn, options) as never);
  }

  /**
   * Refuses new requests, gives running ones `grace` ms, cancels the rest with `E_SERVER_CLOSED`,
   * waits up to `timeout` ms for their cleanup (0 for no limit), and closes the servers that `listen`
   * made. Fulfils with whether every request ended in time.
   *
   * The task cannot be canceled, and a second call gives the same task. A time limit on the task cuts
   * every connection, without waiting for cleanup. A request that waits for the task would wait for
   * itself. A later `listen` opens the application again.
   */
  close(timeout = 10_000, options?: CloseOptions): CPromise<boolean> {
    const grace = checkLimits('close', timeout, options);
    const begin = (shutdown: CPromise<boolean>): void => {
      this.#shutdown = shutdown;
      // As the listener of a task, so that one which throws cannot stop the shutdown.
      CPromise.resolve().onDone(() => this.emit('close', timeout));
    };
    const requests = (): RequestScope[] => unfinished.members.filter(({ app }) => app === this);
    return this.#shutdown ?? shutDown({ begin, requests, servers: this.#servers }, timeout, grace);
  }

  /** Koa's default 'error' listener, except that it does not print `E_SERVER_CLOSED`. */
  override onerror(error: Error): void {
    if (!isCanceledError(error, E_SERVER_CLOSED)) super.onerror(error);
  }

  // Not declared as methods: `listen` would lose Koa's many overloads, and `handleRequest` would
  // become part of our types.
  static {
    const inherited = Koa.prototype as Koa & RequestHandler;
    const overrides: ThisType<CPKoa> & RequestHandler & { listen(...args: []): Server } = {
      listen(...args) {
        const server = inherited.listen.apply(this, args as never);
        // This opens an application again that has been closed.
        if (!this.#shutdown?.isPending) this.#shutdown = undefined;
        this.#servers.add(server);
        watchSockets(server);
        server.on('listening', () => this.#servers.add(server));
        return server.on('close', () => this.#servers.delete(server));
      },
      handleRequest(ctx, composed) {
        return inherited.handleRequest.call(
          this,
          ctx,
          this.#shutdown ? answerUnavailable : composed,
        );
      },
    };
    for (const [name, value] of Object.entries(overrides)) {
      Object.defineProperty(this.prototype, name, { value, writable: true, configurable: true });
    }
  }
}
