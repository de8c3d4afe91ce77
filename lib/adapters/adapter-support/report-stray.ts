import { CPromise } from '../../index.js';

/** Hands `error` to `CPromise.onStrayError`, where whatever a listener throws goes. */
export function reportStray(error: unknown): void {
  CPromise.resolve().onDone(() => {
    throw error;
  });
}
