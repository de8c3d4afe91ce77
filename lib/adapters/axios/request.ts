/** One axios request as a task. */
import axios from 'axios';
import type { AxiosRequestConfig, AxiosResponse, Cancel, CancelToken } from 'axios';
import { CPromise } from '../../index.js';
import { DURATION, SIGNAL, check, hasMethod, refuse } from '../../support/check.js';
import { Exchange } from '../client-support/exchange.js';
import { adapterOf } from './adapters.js';
import type { AdapterHooks } from './interceptors.js';
import { Overrides } from './overrides.js';
import { RequestProgress } from './progress.js';
import { closeOnAbort, endOrLeaveOpen, prepareForStream, wantsStream } from './streams.js';
import type { CPAxiosRequestConfig } from './types.js';

type Signal = AxiosRequestConfig['signal'];

/** The options that we act on before axios has merged a request's config with the defaults. */
type Stoppers = Pick<CPAxiosRequestConfig, 'signal' | 'deadline'>;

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
  #deadline: number | undefined;
  /** The config and the response that came back from the adapter. */
  #config: AxiosRequestConfig | undefined;
  #response: AxiosResponse | undefined;

  constructor(task: CPromise, { signal, deadline }: Stoppers) {
    const outer = findCall({ signal });
    this.#task = task;
    this.#progress = new RequestProgress(task, this.#overrides, outer && outer.#progress);
    this.exchange.sendIn(task);
    try {
      this.#follow(signal);
      this.#limit(deadline);
    } catch (error) {
      // Bad input must leave no listener on the user's signal.
      this.exchange.release();
      throw error;
    }
  }

  beforeSending(config: CPAxiosRequestConfig): void {
    const { exchange } = this;
    if (config.signal !== exchange.signal) this.#follow(config.signal);
    config.signal = exchange.signal;
    if (config.deadline !== this.#deadline) this.#limit(config.deadline);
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
    // For a stream we give the signal straight to `fetch`, so axios takes its abort for a failure.
    if (this.exchange.error && !axios.isCancel(error))
      return new axios.CanceledError(undefined, this.#config as never);
    return this.#progress.correct(error);
  }

  /** The task is about to settle with `outcome`. */
  finish(outcome: unknown, caller: CPromise | undefined): void {
    const { exchange } = this;
    calls.delete(exchange.signal);
    this.#progress.stop();
    // The user may send this config again, and by then our signal can no longer abort.
    if (this.#config?.signal === exchange.signal) this.#config.signal = this.#usersSignal;
    endOrLeaveOpen(exchange, this.#task, caller, outcome, this.#response);
  }

  #limit(deadline: number | undefined): void {
    this.#deadline = deadline;
    this.exchange.setDeadline(check('cpAxios: deadline', deadline ?? Infinity, DURATION), request);
  }

  #follow(signal: Signal): void {
    this.#usersSignal = signal;
    if (signal == null) return;
    this.exchange.follow(check('cpAxios: signal', signal, SIGNAL) as AbortSignal);
  }
}

/** `send` makes the axios call, with the config that it is given. */
export function request(
  defaults: Stoppers,
  config: CPAxiosRequestConfig | undefined,
  send: (config: AxiosRequestConfig) => Promise<unknown>,
): CPromise {
  const caller = CPromise.current;
  return new CPromise((resolve, reject, task) => {
    if (config != null && typeof config !== 'object')
      refuse('cpAxios: config', config, 'an object');
    const { signal = defaults.signal, deadline = defaults.deadline } = config ?? {};
    const call = new Call(task, { signal, deadline });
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
