import { CPromise } from 'coscope';
import { cpFetch, type CPFetchInit } from 'coscope/fetch';

/** Like `fetch`, `cpFetch` takes any status for an answer. */
export function assertOk({ ok, status, statusText }: Response): void {
  if (!ok) throw new Error(`${status} ${statusText}`);
}

/** A task for the JSON at `url`. Canceling it closes the connection. */
export function requestJson<Result>(url: string, init?: CPFetchInit): CPromise<Result> {
  return CPromise.run(function* () {
    this.label(`${init?.method ?? 'GET'} ${url}`);
    const response = yield* cpFetch(url, init);
    assertOk(response);
    return yield* response.json<Result>().weight(0);
  });
}
