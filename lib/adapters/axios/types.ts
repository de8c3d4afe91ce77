import type {
  AxiosInstance,
  AxiosRequestConfig,
  AxiosResponse,
  AxiosStatic,
  CreateAxiosDefaults,
} from 'axios';
import type { TransferProgress } from '../client-support/meter.js';
import type { CPromise } from '../../index.js';

/** What a 'progress' listener gets as its `data`. */
export interface AxiosTransferProgress extends TransferProgress {
  /** The direction in which the bytes are moving. */
  type: 'upload' | 'download';
}

/** The config of axios, and a time limit. */
export interface CPAxiosRequestConfig<D = unknown> extends AxiosRequestConfig<D> {
  /**
   * Fails with a `TimeoutError` unless the whole response, a streamed one too, has come within so
   * many milliseconds of the call. As for `task.deadline`, `Infinity` means no limit, and 0 means
   * that no time is left. The clock stops during a pause. An interceptor may add a deadline, which
   * counts from the sending, but cannot lift one.
   */
  deadline?: number | undefined;
}

type WithDeadline = Pick<CPAxiosRequestConfig, 'deadline'>;

type WithoutData = <T = unknown, R = AxiosResponse<T>, D = unknown>(
  url: string,
  config?: CPAxiosRequestConfig<D>,
) => CPromise<R>;

type WithData = <T = unknown, R = AxiosResponse<T>, D = unknown>(
  url: string,
  data?: D,
  config?: CPAxiosRequestConfig<D>,
) => CPromise<R>;

/** An axios instance whose requests are tasks. */
export interface CPAxiosInstance extends Pick<AxiosInstance, 'interceptors' | 'getUri'> {
  /** The config that each request of this instance starts from. */
  defaults: AxiosInstance['defaults'] & WithDeadline;
  /** Sends the request that `config` describes. */
  <T = unknown, R = AxiosResponse<T>, D = unknown>(config: CPAxiosRequestConfig<D>): CPromise<R>;
  /** Sends a request to `url`, by default a GET. */
  <T = unknown, R = AxiosResponse<T>, D = unknown>(
    url: string,
    config?: CPAxiosRequestConfig<D>,
  ): CPromise<R>;
  /** Sends the request that `config` describes. */
  request<T = unknown, R = AxiosResponse<T>, D = unknown>(
    config: CPAxiosRequestConfig<D>,
  ): CPromise<R>;
  /** Sends a GET request. */
  get: WithoutData;
  /** Sends a DELETE request. */
  delete: WithoutData;
  /** Sends a HEAD request. */
  head: WithoutData;
  /** Sends an OPTIONS request. */
  options: WithoutData;
  /** Sends a POST request. */
  post: WithData;
  /** Sends a PUT request. */
  put: WithData;
  /** Sends a PATCH request. */
  patch: WithData;
  /** Sends a POST request, with `data` as a multipart form. */
  postForm: WithData;
  /** Sends a PUT request, with `data` as a multipart form. */
  putForm: WithData;
  /** Sends a PATCH request, with `data` as a multipart form. */
  patchForm: WithData;
  /** Sends a QUERY request. It exists only if the installed axios has it. */
  query: WithData;
  /** A new instance with this one's defaults and `config`, and no interceptors. */
  create(config?: CreateAxiosDefaults & WithDeadline): CPAxiosInstance;
}

/** The type of `cpAxios`: an instance, with the helpers that axios's default export has. */
export interface CPAxiosStatic
  extends
    CPAxiosInstance,
    Pick<AxiosStatic, 'AxiosError' | 'CancelToken' | 'isAxiosError' | 'spread'> {
  /** `CPromise.all`, so that a cancel reaches each request. */
  all: typeof CPromise.all;
  /** Whether `value` is a `CanceledError`: ours, or that of axios. */
  isCancel(value: unknown): boolean;
}
