/*
 * A cancel cannot stop an async function or a callback, so these go on using a response that has
 * been answered in their place. Node meets that with a throw or an 'error' event, either of which
 * can end the process, and on HTTP/2 with a reset that cuts the answer short.
 */
import { reportStrayError } from '../../index.js';
import { isFunction } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { carrierOf, cutOff } from './connection.js';
import type { AnyRequest, AnyResponse } from './connection.js';

const HEADER_METHODS = ['setHeader', 'setHeaders', 'appendHeader', 'removeHeader', 'writeHead'];
const INTERIM_METHODS = ['writeContinue', 'writeProcessing', 'writeEarlyHints'];
const WRITE_AFTER_END = 'ERR_STREAM_WRITE_AFTER_END';

const tolerant = new WeakSet<AnyResponse>();

const errorWith = (code: string, message: string): Error =>
  Object.assign(new Error(message), { code });

function callBack(args: unknown[], error?: Error): void {
  const callback = args.at(-1);
  if (isFunction(callback)) process.nextTick(callback, error);
}

function ignoreLateWrites(res: AnyResponse): void {
  const methods = res as unknown as Record<string, AnyFunction | undefined>;
  const divert = (name: string, isLate: () => boolean, instead: AnyFunction): void => {
    const method = methods[name];
    if (method) methods[name] = (...args) => (isLate() ? instead : method).apply(res, args);
  };
  const hasBegun = (): boolean => res.headersSent;
  const hasEnded = (): boolean => res.writableEnded;

  // Middleware such as compression takes the call of `end`, and passes it on later.
  let isEnding = false;
  const end = methods.end!;
  methods.end = (...args) => {
    isEnding = true;
    return end.apply(res, args);
  };

  for (const name of HEADER_METHODS) {
    divert(name, hasBegun, () => {
      // A second answer is starting in the middle of the first. A mix must not pass for a whole.
      if (!isEnding && !hasEnded()) cutOff(res);
      return res;
    });
  }
  for (const name of INTERIM_METHODS) divert(name, hasBegun, (...args) => callBack(args));
  divert('write', hasEnded, (...args) => {
    callBack(args, errorWith(WRITE_AFTER_END, 'The request has been answered'));
    return false;
  });
  divert('end', hasEnded, (...args) => (callBack(args), res));
  divert('destroy', hasEnded, () => res);

  // For code that took hold of `write` or `end` earlier, as middleware that wraps them does.
  res.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== WRITE_AFTER_END && res.listenerCount('error') === 1) reportStrayError(error);
  });
}

/** Once a request has been answered, Node no longer tells its reader that the upload broke off. */
function failUploadOnClose(req: AnyRequest, res: AnyResponse): void {
  if (req.httpVersionMajor > 1 || req.complete || req.destroyed) return;
  const socket = carrierOf(req, res);
  const onClose = (): void => {
    if (!req.complete) req.destroy(errorWith('ECONNRESET', 'aborted'));
  };
  socket.once('close', onClose);
  req.once('close', () => socket.off('close', onClose));
}

/** From now on the first answer stands. Later writes do nothing, and a read of the upload ends. */
export function tolerateLeftovers(req: AnyRequest, res: AnyResponse): void {
  if (tolerant.has(res)) return;
  tolerant.add(res);
  ignoreLateWrites(res);
  failUploadOnClose(req, res);
}
