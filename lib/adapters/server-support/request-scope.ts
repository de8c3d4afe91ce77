import { startUnder } from '../../core/hooks/time-limits.js';
import { CPromise, CanceledError } from '../../index.js';
import type { TaskBody } from '../../index.js';
import { whenClosed } from './closing.js';
import { E_CLIENT_DISCONNECTED } from './codes.js';
import { hasLeft, serverOf } from './connection.js';
import type { AnyRequest, AnyResponse } from './connection.js';
import { Roster } from './roster.js';

const OUTERMOST = Symbol('request scope');

type Marked = AnyResponse & { [OUTERMOST]?: RequestScope };

/**
 * Options of `promisify` for a body of the adapters' own. With this type it notes no place for stack
 * traces: the first frame outside the package would be that of the module loader.
 */
export const OWN_BODY = { fnType: 'async' } as const;

/** The requests that a shutdown would have to wait for. */
export const unfinished = new Roster<RequestScope>();

/** The outermost running scope of a response. It has several if one framework mounts another. */
export function runningScopeOf(res: Marked): RequestScope | undefined {
  return res[OUTERMOST]?.task.isPending ? res[OUTERMOST] : undefined;
}

/**
 * A request and its own task, which is canceled if the client leaves. A subclass says what that
 * task does, and how its framework hears of the outcome.
 */
export abstract class RequestScope {
  task!: CPromise;
  seat = 0;
  readonly server: object | undefined;
  /** Whether the response has been sent, or never will be. */
  isOver = false;
  /** The error with which the server's own code destroyed the response. */
  breakage: unknown;
  /** What the task waits on while only the response is left. */
  protected sending: CPromise<void> | undefined;
  #holds = 0;
  /** Set once a shutdown is waiting for this request. */
  #shutdownListeners: (() => void)[] | undefined;

  /** `app` is an application that can be shut down apart from its servers. */
  constructor(
    readonly req: AnyRequest,
    readonly res: Marked,
    readonly app?: object,
  ) {
    this.server = serverOf(req, res);
  }

  /** The body of the task. */
  protected abstract live(): TaskBody;

  protected abstract onEnd(outcome: unknown, isRejected: boolean): void;

  static readonly #start = CPromise.promisify(function* request(scope: RequestScope): TaskBody {
    scope.task = this;
    return yield* scope.live();
  }, OWN_BODY);

  protected start(): void {
    const { req, res } = this;
    const end = (outcome: unknown, isRejected: boolean): void => {
      this.release();
      this.onEnd(outcome, isRejected);
    };
    // One for the task, and one for the response.
    this.hold();
    this.hold();
    const start = RequestScope.#start;
    const outer = runningScopeOf(res)?.task;
    if (!outer) res[OUTERMOST] = this;
    (outer ? startUnder(outer, () => start(this)) : start(this)).then(
      (result) => end(result, false),
      (error) => end(error, true),
    );
    // Each scope sees a disconnect for itself.
    outer?.onCancel((error) => this.isDisconnect(error) || this.cancel(error));
    whenClosed(req, res, (breakage) => {
      this.isOver = true;
      this.breakage = breakage;
      if (!res.writableEnded) this.cancel(E_CLIENT_DISCONNECTED);
      this.sending?.resolve();
      this.release();
    });
  }

  protected throwIfClientLeft(): void {
    if (hasLeft(this.req, this.res)) throw CanceledError.from(E_CLIENT_DISCONNECTED);
  }

  /** Whether `error` is the cancel that this request's client has caused by leaving. */
  isDisconnect(error: CanceledError): boolean {
    return error.code === E_CLIENT_DISCONNECTED && hasLeft(this.req, this.res);
  }

  cancel(reason: unknown): void {
    this.task.cancel(reason);
  }

  /** Keeps the request unfinished until a matching `release`. */
  hold(): void {
    // One that was made up, as on a serverless host, may never close, and must not pile up.
    if (!this.#holds++ && (this.server ?? this.app)) unfinished.add(this);
  }

  release(): void {
    if (--this.#holds || !(this.server ?? this.app)) return;
    unfinished.remove(this);
    this.#shutdownListeners?.splice(0).forEach((listener) => listener());
  }

  /** Code that a cancel left behind may never end, so only a shutdown, which has a limit, waits. */
  holdShutdownFor(leftBehind: Promise<unknown>): void {
    if (!this.#shutdownListeners?.length) return;
    const release = (): void => this.release();
    this.hold();
    leftBehind.then(release, release);
  }

  /** For a shutdown, which calls it only on an unfinished request. */
  whenFinished(): Promise<void> {
    return new Promise((resolve) => (this.#shutdownListeners ??= []).push(resolve));
  }
}
