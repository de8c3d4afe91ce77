import type { Server } from 'node:net';
import { CPromise } from '../../index.js';
import type { TaskBody } from '../../index.js';
import { DURATION, check, checkOptions } from '../../support/check.js';
import { endsWithin } from './bounded-wait.js';
import { E_SERVER_CLOSED } from './codes.js';
import type { RequestScope } from './request-scope.js';
import { closeWithSockets } from './sockets.js';

/** The options of a shutdown. */
export interface CloseOptions {
  /** Milliseconds for which running requests may finish by themselves. Default 0. */
  grace?: number | undefined;
}

export interface Closable {
  /** Starts to refuse new requests. It is called in the first step of `shutdown`. */
  begin(shutdown: CPromise<boolean>): void;
  /** Gives a new array of the unfinished requests. */
  requests(): RequestScope[];
  servers: Iterable<Server>;
}

/** Checks the arguments of a shutdown, and gives its grace period. */
export function checkLimits(where: string, timeout: number, options?: CloseOptions): number {
  check(`${where}: timeout`, timeout, DURATION);
  return checkOptions(where, options, { grace: DURATION }).grace ?? 0;
}

const allFinished = (requests: RequestScope[]): Promise<unknown> =>
  Promise.all(requests.map((request) => request.whenFinished()));

/** Fulfils with whether every request finished in time. */
export const shutDown = (target: Closable, timeout: number, grace: number): CPromise<boolean> =>
  CPromise.run(function* close(): TaskBody<boolean> {
    // There is no going back, whatever becomes of the caller.
    this.atomic('detached').defer(() => Promise.all([...target.servers].map(closeWithSockets)));
    target.begin(this as CPromise<boolean>);
    if (grace) yield endsWithin(grace, allFinished(target.requests()));
    const requests = target.requests();
    const finished = allFinished(requests);
    for (const request of requests) request.cancel(E_SERVER_CLOSED);
    return yield endsWithin(timeout, finished);
  });
