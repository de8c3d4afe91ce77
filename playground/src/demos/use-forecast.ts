import { CPromise, backoff } from 'coscope';
import { useAsyncCallback } from 'coscope/react';
import { showInTree } from '../inspector/shown-tasks'; // feeds the page's task tree

export const ATTEMPTS = 3;

export const useForecast = (onAttempt: (task: CPromise) => void) =>
  useAsyncCallback(function* () {
    showInTree(this.label('forecast'));

    function* ask(this: CPromise, attempt: number) {
      onAttempt(this.label('ask'));
      const url = `/api/forecast?attempt=${attempt}`;
      const response: Response = yield fetch(url, { signal: this.signal });
      if (!response.ok) throw new Error(`${response.status} ${response.statusText}`);
      return (yield response.json()) as { summary: string };
    }

    // A timeout stops one attempt; a cancel stops them all.
    return yield* CPromise.retry(ask, {
      retries: ATTEMPTS,
      attemptTimeout: 2000,
      delay: backoff({ base: 600, jitter: false }),
    });
  });
