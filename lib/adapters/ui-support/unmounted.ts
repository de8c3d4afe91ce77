import { CanceledError, E_REASON_UNMOUNTED } from '../../index.js';
import type { RunnerState } from '../../index.js';

/** A component that was hidden and is shown again has been interrupted, which is no error to display. */
export const withoutUnmount = (state: RunnerState): RunnerState =>
  CanceledError.isCanceledError(state.error, E_REASON_UNMOUNTED)
    ? (Object.create(state, { done: { value: false }, error: { value: undefined } }) as RunnerState)
    : state;
