/** One axios request as a task. */
import type { AxiosRequestConfig, AxiosResponse, Cancel, CancelToken } from 'axios';
import { Exchange } from '../client-support/exchange.js';
import { createMeter } from '../client-support/meter.js';
import { CPromise } from '../../index.js';
import { SIGNAL, check, hasMethod, refuse } from '../../support/check.js';
import type { AxiosTransferProgress } from './types.js';

/** A config on its way through the request interceptors. axios passes on keys that it does not know. */
type Config = AxiosRequestConfig & { finishCpAxiosConfig?: (config: Config) => void };

/** Older versions of axios leave these two out of their types. */
type Token = CancelToken & Record<'subscribe' | 'unsubscribe', (on: (c: Cancel) => void) => void>;

/**
 * The request interceptor that runs last. By then the config is final, and whoever wants the task's
 * progress has had the time to say so.
 */
export function finishConfig<Given extends Config>(config: Given): Given {
  const finish = config.finishCpAxiosConfig;
  delete config.finishCpAxiosConfig;
  finish?.(config);
  return config;
}

function followSignal(exchange: Exchange, signal: unknown): void {
  if (signal == null || signal === exchange.signal) return;
  exchange.follow(check('cpAxios: signal', signal, SIGNAL) as AbortSignal);
}

function followToken(exchange: Exchange, token: Token | undefined): void {
  if (!token) return;
  if (!hasMethod(token, 'subscribe')) refuse('cpAxios: cancelToken', token, 'a CancelToken');
  const abort = (reason: Cancel): void => exchange.abort(reason);
  token.subscribe(abort);
  exchange.onEnd(() => token.unsubscribe(abort));
}

function feedProgress(task: CPromise, config: Config): void {
  const uploadShare = config.data == null ? 0 : 0.5;
  let highest = 0;
  const feed = (type: AxiosTransferProgress['type'], from: number, share: number): void => {
    const option = type === 'upload' ? 'onUploadProgress' : 'onDownloadProgress';
    const listener = config[option];
    const meter = createMeter();
    config[option] = (event) => {
      const data = { loaded: event.loaded, total: event.total || undefined, type };
      // A server may answer before the upload is over.
      highest = Math.max(highest, from + share * meter(data));
      task.progress(highest, data);
      listener?.(event);
    };
  };
  // Only on demand: in a browser, listening to an upload forces a CORS preflight.
  if (uploadShare && task.isCaptured) feed('upload', 0, uploadShare);
  // A stream is read after the task has ended, and axios would put another in its place.
  if (config.responseType !== 'stream') feed('download', uploadShare, 1 - uploadShare);
}

/** As much of a Node stream as is needed here. */
interface Emitter {
  on(event: string, listener: (error: unknown) => void): void;
  listenerCount(event: string): number;
}

/** A response that is a stream is not over yet. */
function endOrLeaveOpen(exchange: Exchange, caller: CPromise | undefined, result: unknown): void {
  // A response interceptor may have unwrapped it.
  const stream = [(result as AxiosResponse | undefined)?.data, result].find(
    (value) => hasMethod(value, 'pipe') || hasMethod(value, 'getReader'),
  ) as Emitter | undefined;
  if (!stream) return exchange.release();
  exchange.leaveWith(caller, stream);
  if (!hasMethod(stream, 'listenerCount')) return;
  stream.on('close', () => exchange.release());
  // axios makes an 'error' of an abort, which must not crash a process that is not reading yet.
  stream.on('error', (error) => {
    if (!exchange.error && stream.listenerCount('error') === 1) throw error;
  });
}

/** `send` makes the axios call, with the config that it is given. */
export function request(
  defaults: Pick<AxiosRequestConfig, 'signal'>,
  config: AxiosRequestConfig | undefined,
  send: (config: Config) => Promise<unknown>,
): CPromise {
  const caller = CPromise.current;
  return new CPromise((resolve, reject, task) => {
    if (config != null && typeof config !== 'object')
      refuse('cpAxios: config', config, 'an object');
    const exchange = new Exchange();
    exchange.workIn(task);
    followSignal(exchange, config?.signal === undefined ? defaults.signal : config.signal);
    if (exchange.error) return;

    const finishCpAxiosConfig = (final: Config): void => {
      // An interceptor may have put in a signal of its own.
      followSignal(exchange, final.signal);
      final.signal = exchange.signal;
      followToken(exchange, final.cancelToken as Token | undefined);
      feedProgress(task, final);
    };
    send({ ...config, signal: exchange.signal, finishCpAxiosConfig }).then(
      (response) => {
        endOrLeaveOpen(exchange, caller, response);
        resolve(response);
      },
      (error: unknown) => {
        // axios drops the reason of an abort.
        reject(exchange.error ?? error);
        exchange.release();
      },
    );
  }, 'axios');
}
