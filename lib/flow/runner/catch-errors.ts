/** The `catchErrors` option: which rejections of a call its caller is spared. */
import { isPlainCancel } from '../../core/hooks/errors.js';
import type { CPromise } from '../../core/index.js';
import type { Rule } from '../../support/check.js';
import { noop } from '../../support/functions.js';
import type { CatchErrors } from './types.js';

export const CATCH_ERRORS: Rule = [
  'a boolean or "canceled"',
  (value) => typeof value === 'boolean' || value === 'canceled',
];

/** Keeps a task that has failed from being reported as an unhandled rejection. */
export const markHandled = (task: CPromise): void => void task.catch(noop);

/** The task that the caller gets. `onCaught` is given each error that the caller will not see. */
export function withCaught(
  task: CPromise,
  catches: CatchErrors,
  onCaught?: (error: unknown) => void,
): CPromise {
  if (!catches) return task;
  const recover = (error: unknown): void => {
    if (catches === 'canceled' && !isPlainCancel(error)) throw error;
    onCaught?.(error);
  };
  return task.catch(recover).weight(0);
}
