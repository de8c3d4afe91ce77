import { CPromise, backoff } from 'coscope';
import { useAsyncCallback } from 'coscope/react';
import { showInTree } from '../inspector/shown-tasks';
import { requestJson } from '../request';

export const ATTEMPTS = 3;

export const useForecast = (onAttempt: (task: CPromise) => void) =>
  useAsyncCallback(function* () {
    showInTree(this.label('forecast'));

    function* ask(this: CPromise, attempt: number) {
      onAttempt(this.label('ask'));
      const url = `/api/forecast?attempt=${attempt}`;
      return yield* requestJson<{ summary: string }>(url);
    }

    // A timeout stops one attempt; a cancel stops them all.
    return yield* CPromise.retry(ask, {
      retries: ATTEMPTS,
      attemptTimeout: 2000,
      delay: backoff({ base: 600, jitter: false }),
    });
  });
