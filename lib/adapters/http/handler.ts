import type { IncomingMessage, ServerResponse } from 'node:http';
import { isPromise } from 'node:util/types';
import { CPromise } from '../../index.js';
import type { TaskFunction } from '../../index.js';
import { BOOLEAN, check, checkOptions, isFunction } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { RUNNABLE, isGeneratorFunction } from '../../support/functions.js';
import { hasLeft } from '../server-support/connection.js';
import type { AnyRequest, AnyResponse } from '../server-support/connection.js';
import type { Next } from './answer.js';
import { checkMessages } from './disconnect-signal.js';
import { handlerScopeOf } from './handler-scope.js';

type Listener<Req, Res> = (req: Req, res: Res, next?: Next) => void;

/** The promise of each async function, kept because it may still fail after its task is stopped. */
const promises = new WeakMap<CPromise, Promise<unknown>>();

function keepPromise(fn: AnyFunction): AnyFunction {
  if (isGeneratorFunction(fn)) return fn;
  return function (...args) {
    const result = fn.apply(this, args);
    if (isPromise(result)) promises.set(this as CPromise, result);
    return result;
  };
}

/** Like the form without `scopeArg`, for a function that takes its task first. */
export function handler<
  Req extends AnyRequest = IncomingMessage,
  Res extends AnyResponse = ServerResponse,
>(
  fn: TaskFunction<[task: CPromise, req: Req, res: Res, next: Next], unknown>,
  options: {
    /** Passes the task as the first argument too, for an arrow function, which has no `this`. */
    scopeArg: true;
  },
): Listener<Req, Res>;
/**
 * Makes a request listener for node:http, node:http2 or Express that runs `fn` as a task, canceled
 * with `E_CLIENT_DISCONNECTED` if the client leaves. Once the function has ended the response, a
 * disconnect no longer cancels it. It cannot be an error handler of Express.
 *
 * After a cancel, Express gets one error at most. An abort that `fn` passes to `next` counts as
 * that cancel. Once the error has been passed, `next()` starts no route, and a further failure is a
 * stray error. A failure of `fn` with no cancel changes nothing about `res` under Express.
 *
 * @example
 * ```ts
 * import { createServer } from 'node:http';
 * import { CPromise } from 'coscope';
 * import { handler } from 'coscope/http';
 *
 * createServer(
 *   handler(function* (req, res) {
 *     this.deadline(5000);
 *     res.end(yield* CPromise.delay(100, 'a report'));
 *   }),
 * );
 * ```
 */
export function handler<
  Req extends AnyRequest = IncomingMessage,
  Res extends AnyResponse = ServerResponse,
>(
  fn: TaskFunction<[req: Req, res: Res, next: Next], unknown>,
  options?: {
    /** Set it to `true` to get the task as the first argument. */
    scopeArg?: false | undefined;
  },
): Listener<Req, Res>;
export function handler(
  fn: (...args: never[]) => unknown,
  options?: { scopeArg?: boolean | undefined },
): Listener<AnyRequest, AnyResponse> {
  check('handler: fn', fn, RUNNABLE);
  const { scopeArg } = checkOptions('handler', options, { scopeArg: BOOLEAN });
  if (fn.length > (scopeArg ? 4 : 3)) {
    throw new TypeError('handler: fn must take (req, res, next); it cannot be an error handler');
  }
  // 'async' covers every function that returns its result, rather than calling back with it.
  const settings = { scopeArg, fnType: 'async', decorator: keepPromise };
  const start = CPromise.promisify(fn as never, settings as never) as (
    ...args: unknown[]
  ) => CPromise;

  return (req, res, next) => {
    checkMessages('handler', req, res);
    if (hasLeft(req, res)) return;
    const isExpress = isFunction(next);
    handlerScopeOf(req, res).run(isExpress ? next : undefined, (supervisor) => {
      const passOn = (signal: unknown): void => supervisor.passOn(signal);
      const task = start(req, res, isExpress ? passOn : next);
      supervisor.watch(task, promises.get(task));
      return task;
    });
  };
}
