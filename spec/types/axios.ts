import type { AxiosRequestConfig, AxiosResponse } from 'axios';
import { CPromise } from 'coscope';
import defaultExport, { cpAxios } from 'coscope/axios';
import type { AxiosTransferProgress, CPAxiosInstance } from 'coscope/axios';
import { typeOf } from './assert.js';

interface User {
  name: string;
}
declare const progress: AxiosTransferProgress;
declare const error: unknown;

const api = cpAxios.create({ baseURL: '/api', deadline: 1000 });

typeOf(defaultExport).is<typeof cpAxios>();
typeOf(api).is<CPAxiosInstance>();
typeOf((await api('/user')).data).is<unknown>();
typeOf((await api<User>({ url: '/user' })).data).is<User>();
typeOf(api.post<User, User>('/user', { name: 'a' })).is<CPromise<User>>();
typeOf(progress.type).is<'upload' | 'download'>();
typeOf(
  CPromise.run(function* () {
    return (yield* api.get<User>('/user', { timeout: 1 })).data.name;
  }),
).is<CPromise<string>>();

api.get<User>('/user') satisfies CPromise<AxiosResponse<User>>;
api.post('/user', {}, { deadline: 1 });
api({ url: '/user', deadline: 1 });
api.get('/user', {} as AxiosRequestConfig);
api.defaults.deadline = undefined;
api.defaults.headers.common['x-key'] = 'value';
api.interceptors.request.use((config) => config);
if (cpAxios.isAxiosError(error)) typeOf(error.code).is<string | undefined>();

// @ts-expect-error: a deadline is a number of milliseconds
api.get('/user', { deadline: new Date() });
// @ts-expect-error: get takes no data
api.get('/user', { name: 'a' }, {});
// @ts-expect-error: no such response type
api('/user', { responseType: 'xml' });
// @ts-expect-error: only the root has the helpers
api.isCancel(error);
