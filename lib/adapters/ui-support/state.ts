/** A runner's state, as components see it. */
import { CanceledError, E_REASON_UNMOUNTED } from '../../index.js';
import type { RunnerState } from '../../index.js';

/** The fields of the state, but for `debouncing`, which React's hooks do not show. */
export const STATE_NAMES = [
  'pending',
  'done',
  'result',
  'error',
  'canceled',
  'paused',
  'progress',
] as const;

/** A component that was hidden and is shown again has been interrupted, which is no error to display. */
export const withoutUnmount = (state: RunnerState): RunnerState =>
  CanceledError.isCanceledError(state.error, E_REASON_UNMOUNTED)
    ? (Object.create(state, { done: { value: false }, error: { value: undefined } }) as RunnerState)
    : state;
