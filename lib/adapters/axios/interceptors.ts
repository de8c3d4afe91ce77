/** Gets a word in on both sides of axios's adapter, with no interceptor of the user's in between. */
import type { AxiosInstance, AxiosRequestConfig, AxiosResponse } from 'axios';

export interface AdapterHooks {
  /** The config is final, and whoever wants the task's progress has had the time to say so. */
  beforeSending(config: AxiosRequestConfig): void;
  onResponse(response: AxiosResponse): void;
  /** Gives the error that the response interceptors are to see. */
  onError(error: unknown): unknown;
}

/** axios makes each request's chain by calling `forEach` on the two managers, requests first. */
interface Manager {
  forEach(visit: (interceptor: object) => void): void;
}

/**
 * Adds steps to each chain rather than interceptors to the managers, so that neither `clear` nor
 * the order in which axios runs interceptors, which is an option, can displace them.
 */
export function surroundInterceptors(
  interceptors: AxiosInstance['interceptors'],
  findHooks: (config: AxiosRequestConfig) => AdapterHooks | undefined,
): void {
  const { request, response } = interceptors as unknown as Record<string, Manager>;
  const visitRequestInterceptors = request.forEach.bind(request);
  const visitResponseInterceptors = response.forEach.bind(response);
  let latestChain: { hooks?: AdapterHooks } | undefined;

  request.forEach = (visit) => {
    const chain: typeof latestChain = {};
    // This step stands at both ends. Its first run sees the config before anyone can replace it.
    const fulfilled = (config: AxiosRequestConfig): AxiosRequestConfig => {
      if (!('hooks' in chain)) chain.hooks = findHooks(config);
      else chain.hooks?.beforeSending((config = Object.isFrozen(config) ? { ...config } : config));
      return config;
    };
    visit({ fulfilled });
    visitRequestInterceptors(visit);
    visit({ fulfilled });
    latestChain = chain;
  };

  response.forEach = (visit) => {
    const chain = latestChain;
    latestChain = undefined;
    visit({
      fulfilled(answer: AxiosResponse) {
        chain?.hooks?.onResponse(answer);
        return answer;
      },
      rejected(error: unknown) {
        throw chain?.hooks ? chain.hooks.onError(error) : error;
      },
    });
    visitResponseInterceptors(visit);
  };
}
