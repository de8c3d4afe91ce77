/** One axios request as a task. */
import axios from 'axios';
import type { AxiosRequestConfig, AxiosResponse, Cancel, CancelToken } from 'axios';
import { CPromise } from '../../index.js';
import { SIGNAL, check, hasMethod, refuse } from '../../support/check.js';
import { Exchange } from '../client-support/exchange.js';
import { adapterOf } from './adapters.js';
import type { AdapterHooks } from './interceptors.js';
import { Overrides } from './overrides.js';
import { RequestProgress } from './progress.js';
import { closeOnAbort, endOrLeaveOpen, prepareForStream, wantsStream } from './streams.js';

type Signal = AxiosRequestConfig['signal'];

/** Older versions of axios leave these two out of their types. */
type Token = CancelToken & Record<'subscribe' | 'unsubscribe', (on: (c: Cancel) => void) => void>;

/** The calls that axios is working on, by the signal that it was given. */
const calls = new WeakMap<object, Call>();

export const findCall = ({ signal }: Pick<AxiosRequestConfig, 'signal'>): Call | undefined =>
  calls.get(signal as object);

function followToken(exchange: Exchange, token: Token | undefined): void {
  if (!token) return;
  if (!hasMethod(token, 'subscribe')) refuse('cpAxios: cancelToken', token, 'a CancelToken');
  const abort = (reason: Cancel): void => exchange.abort(reason);
  token.subscribe(abort);
  exchange.onEnd(() => token.unsubscribe(abort));
}

class Call implements AdapterHooks {
  readonly exchange = new Exchange();
  readonly #task: CPromise;
  readonly #overrides = new Overrides();
  readonly #progress: RequestProgress;
  /** The signal that the config would have in axios. */
  #usersSignal: Signal;
  /** The config and the response that came back from the adapter. */
  #config: AxiosRequestConfig | undefined;
  #response: AxiosResponse | undefined;

  constructor(task: CPromise, signal: Signal) {
    const outer = findCall({ signal });
    this.#task = task;
    this.#progress = new RequestProgress(task, this.#overrides, outer && outer.#progress);
    this.exchange.workIn(task);
    this.#follow(signal);
  }

  beforeSending(config: AxiosRequestConfig): void {
    const { exchange } = this;
    if (config.signal !== exchange.signal) this.#follow(config.signal);
    config.signal = exchange.signal;
    followToken(exchange, config.cancelToken as Token | undefined);
    if (exchange.error) return;
    const adapter = adapterOf(config);
    this.#progress.measureUpload(config, adapter);
    // A stream is read after the task has ended, so it has no progress to report.
    if (wantsStream(config)) prepareForStream(config, adapter, this.#overrides, exchange);
    else this.#progress.measureDownload(config, adapter);
  }

  onResponse(
    response: AxiosResponse | undefined,
    config: AxiosRequestConfig | undefined = response?.config,
  ): void {
    this.#overrides.undo(config);
    this.#config = config;
    this.#response = response;
    if (response) closeOnAbort(this.exchange, response);
  }

  onError(error: unknown): unknown {
    if (!axios.isAxiosError(error)) return error;
    this.onResponse(error.response, error.config);
    // axios does not know of an abort whose signal went past it.
    if (this.exchange.error && !axios.isCancel(error))
      return new axios.CanceledError(undefined, this.#config as never);
    return this.#progress.correct(error);
  }

  /** The task is about to settle with `outcome`. */
  finish(outcome: unknown, caller: CPromise | undefined): void {
    const { exchange } = this;
    calls.delete(exchange.signal);
    this.#progress.stop();
    // Whoever sends this config again from now on needs the user's signal: ours is spent.
    if (this.#config?.signal === exchange.signal) this.#config.signal = this.#usersSignal;
    endOrLeaveOpen(exchange, this.#task, caller, outcome, this.#response);
  }

  #follow(signal: Signal): void {
    this.#usersSignal = signal;
    if (signal == null) return;
    this.exchange.follow(check('cpAxios: signal', signal, SIGNAL) as AbortSignal);
  }
}

/** `send` makes the axios call, with the config that it is given. */
export function request(
  defaults: Pick<AxiosRequestConfig, 'signal'>,
  config: AxiosRequestConfig | undefined,
  send: (config: AxiosRequestConfig) => Promise<unknown>,
): CPromise {
  const caller = CPromise.current;
  return new CPromise((resolve, reject, task) => {
    if (config != null && typeof config !== 'object')
      refuse('cpAxios: config', config, 'an object');
    const call = new Call(task, config?.signal === undefined ? defaults.signal : config.signal);
    const { exchange } = call;
    if (exchange.error) return;

    const fail = (error: unknown): void => {
      call.finish(error, caller);
      // axios drops the reason of an abort.
      reject(exchange.error ?? error);
    };
    const succeed = (response: unknown): void => {
      call.finish(response, caller);
      resolve(response);
    };
    calls.set(exchange.signal, call);
    // Older versions of axios throw where newer ones reject.
    try {
      send({ ...config, signal: exchange.signal })
        .then(succeed, fail)
        .catch(reject);
    } catch (error) {
      fail(error);
    }
  }, 'axios');
}
