import { CPromise } from 'coscope';
import defaultExport, { cpFetch } from 'coscope/fetch';
import type { CPFetchInit, CPResponse, TransferProgress } from 'coscope/fetch';
import { typeOf } from './assert.js';

declare const url: URL;
declare const response: CPResponse;
declare const progress: TransferProgress;

const init: CPFetchInit = { method: 'POST', deadline: 50, timeout: 100, signal: null };

typeOf(defaultExport).is<typeof cpFetch>();
typeOf(cpFetch(url, init)).is<CPromise<CPResponse>>();
typeOf(response.json()).is<CPromise<unknown>>();
typeOf(response.clone().text()).is<CPromise<string>>();
typeOf(response.arrayBuffer()).is<CPromise<ArrayBuffer>>();
typeOf(response.blob()).is<CPromise<Blob>>();
typeOf(response.formData()).is<CPromise<FormData>>();
typeOf(progress.total).is<number | undefined>();
typeOf(
  CPromise.run(function* () {
    const answer = yield* cpFetch(new Request(url));
    return (yield* answer.json<{ id: number }>()).id;
  }),
).is<CPromise<number>>();

response satisfies Response;
cpFetch satisfies typeof fetch;

// @ts-expect-error: a timeout is a number
cpFetch(url, { timeout: '1s' });
// @ts-expect-error: a deadline is a number of milliseconds
cpFetch(url, { deadline: new Date() });
// @ts-expect-error: no such option
cpFetch(url, { timeOut: 1 });
// @ts-expect-error: the input is required
cpFetch();
