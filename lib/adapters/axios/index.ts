import axios from 'axios';
import type { AxiosInstance, AxiosRequestConfig, CreateAxiosDefaults } from 'axios';
import { CPromise } from '../../index.js';
import { requirePeer } from '../../support/peers.js';
import { surroundInterceptors } from './interceptors.js';
import { findCall, request } from './request.js';
import type { CPAxiosInstance, CPAxiosStatic } from './types.js';

export type {
  AxiosTransferProgress,
  CPAxiosInstance,
  CPAxiosRequestConfig,
  CPAxiosStatic,
} from './types.js';

requirePeer(!!axios.CanceledError, 'coscope/axios', 'axios 0.27', axios.VERSION);

type Method = (...args: unknown[]) => Promise<unknown>;

const WITHOUT_DATA = ['get', 'delete', 'head', 'options'];
const WITH_DATA = ['post', 'put', 'patch', 'query', 'postForm', 'putForm', 'patchForm'];

function wrap(instance: AxiosInstance): CPAxiosInstance {
  const { defaults, interceptors, getUri } = instance;
  const methods = instance as unknown as Record<string, Method | undefined>;
  surroundInterceptors(interceptors, findCall);

  const call = (target: string | AxiosRequestConfig, config?: AxiosRequestConfig): CPromise =>
    typeof target === 'string'
      ? request(defaults, config, (full) => instance(target, full))
      : request(defaults, target, (full) => instance(full));

  const verbs = [...WITHOUT_DATA, ...WITH_DATA]
    .filter((name) => methods[name])
    .map((name) => {
      const configIndex = WITH_DATA.includes(name) ? 2 : 1;
      const verb = (...args: unknown[]): CPromise =>
        request(defaults, args[configIndex] as AxiosRequestConfig | undefined, (full) => {
          args[configIndex] = full;
          return methods[name]!(...args);
        });
      return [name, verb];
    });

  return Object.assign(call, Object.fromEntries(verbs), {
    request: call,
    create: (config?: CreateAxiosDefaults) =>
      wrap((instance as Pick<typeof axios, 'create'>).create(config)),
    defaults,
    interceptors,
    getUri,
  });
}

/**
 * axios with requests that are tasks: a cancel closes the connection. It shares no defaults and no
 * interceptors with the `axios` that you import.
 *
 * @example
 * ```ts
 * import { CPromise } from 'coscope';
 * import { cpAxios } from 'coscope/axios';
 *
 * const api = cpAxios.create({ baseURL: '/api', deadline: 5000 });
 *
 * const loadName = CPromise.promisify(function* (id: number) {
 *   const { data } = yield* api.get<{ name: string }>(`/users/${id}`);
 *   return data.name;
 * });
 *
 * loadName(7).cancel();
 * ```
 */
const cpAxios: CPAxiosStatic = Object.assign(wrap(axios.create()), {
  AxiosError: axios.AxiosError,
  CancelToken: axios.CancelToken,
  isAxiosError: axios.isAxiosError,
  spread: axios.spread,
  all: CPromise.all,
  isCancel: (value: unknown) => CPromise.isCanceledError(value) || axios.isCancel(value),
});

export { cpAxios, cpAxios as default };
