/** The `catchErrors` option, of the hooks that hand a task to their caller. */
import type { CPromise } from '../../index.js';
import type { Rule } from '../../support/check.js';
import { isCancel } from './failures.js';

export type CatchErrors = boolean | 'canceled' | undefined;

/** What a call may fulfil with besides its result. */
export type Fallback<Catches> = Catches extends true | 'canceled' ? undefined : never;

export const CATCH_ERRORS: Rule = [
  'a boolean or "canceled"',
  (value) => typeof value === 'boolean' || value === 'canceled',
];

/** The task that the caller gets. */
export function withCaught(task: CPromise, catches: CatchErrors): CPromise {
  if (!catches) return task;
  const recover = (error: unknown): void => {
    if (catches === 'canceled' && !isCancel(error)) throw error;
  };
  return task.catch(recover).weight(0);
}
