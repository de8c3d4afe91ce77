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
  type: 'upload' | 'download';
}

type WithoutData = <T = unknown, R = AxiosResponse<T>, D = unknown>(
  url: string,
  config?: AxiosRequestConfig<D>,
) => CPromise<R>;

type WithData = <T = unknown, R = AxiosResponse<T>, D = unknown>(
  url: string,
  data?: D,
  config?: AxiosRequestConfig<D>,
) => CPromise<R>;

/** An axios instance whose requests are tasks. */
export interface CPAxiosInstance extends Pick<
  AxiosInstance,
  'defaults' | 'interceptors' | 'getUri'
> {
  <T = unknown, R = AxiosResponse<T>, D = unknown>(config: AxiosRequestConfig<D>): CPromise<R>;
  <T = unknown, R = AxiosResponse<T>, D = unknown>(
    url: string,
    config?: AxiosRequestConfig<D>,
  ): CPromise<R>;
  request<T = unknown, R = AxiosResponse<T>, D = unknown>(
    config: AxiosRequestConfig<D>,
  ): CPromise<R>;
  get: WithoutData;
  delete: WithoutData;
  head: WithoutData;
  options: WithoutData;
  post: WithData;
  put: WithData;
  patch: WithData;
  postForm: WithData;
  putForm: WithData;
  patchForm: WithData;
  /** Only where the installed axios has it. */
  query: WithData;
  /** A new instance with this one's defaults and `config`, and no interceptors. */
  create(config?: CreateAxiosDefaults): CPAxiosInstance;
}

export interface CPAxiosStatic
  extends
    CPAxiosInstance,
    Pick<AxiosStatic, 'AxiosError' | 'CancelToken' | 'isAxiosError' | 'spread'> {
  all: typeof CPromise.all;
  /** Whether `value` is a `CanceledError`: ours, or that of axios. */
  isCancel(value: unknown): boolean;
}
