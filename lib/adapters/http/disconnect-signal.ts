import { CanceledError } from '../../index.js';
import { check, hasMethod } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { E_CLIENT_DISCONNECTED } from '../server-support/codes.js';
import { whenClosed } from '../server-support/closing.js';
import type { AnyRequest, AnyResponse } from '../server-support/connection.js';

const REQUEST: Rule = [
  'a request of node:http or node:http2',
  (value) => hasMethod(value, 'read') && 'httpVersion' in (value as object),
];
const RESPONSE: Rule = [
  'a response of node:http or node:http2',
  (value) => hasMethod(value, 'writeHead') && hasMethod(value, 'on'),
];

const signals = new WeakMap<AnyResponse, AbortSignal>();

/** @internal */
export function checkMessages(where: string, req: unknown, res: unknown): void {
  check(`${where}: req`, req, REQUEST);
  check(`${where}: res`, res, RESPONSE);
}

/**
 * A signal that aborts, with an `E_CLIENT_DISCONNECTED` error, if the client leaves before the
 * response has been ended. It is aborted from the start if the client has left already. It also
 * covers a pipelined request that is waiting for its turn, and an HTTP/2 stream that is reset.
 *
 * @example
 * ```ts
 * import { createServer } from 'node:http';
 * import { setTimeout as sleep } from 'node:timers/promises';
 * import { disconnectSignal } from 'coscope/http';
 *
 * createServer((req, res) => {
 *   sleep(5000, 'done', { signal: disconnectSignal(req, res) }).then(
 *     (text) => res.end(text),
 *     () => console.log('the client left'),
 *   );
 * });
 * ```
 */
export function disconnectSignal(req: AnyRequest, res: AnyResponse): AbortSignal {
  checkMessages('disconnectSignal', req, res);
  let signal = signals.get(res);
  if (!signal) {
    const controller = new AbortController();
    signals.set(res, (signal = controller.signal));
    whenClosed(req, res, () => {
      if (!res.writableEnded) controller.abort(CanceledError.from(E_CLIENT_DISCONNECTED));
    });
  }
  return signal;
}
