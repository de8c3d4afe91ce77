import { CPromise } from '../../index.js';

/**
 * The wait that every shutdown uses. Fulfils with whether `work` settled, either way, within
 * `timeout` ms; 0 is no limit. Running out of time does not stop `work`.
 */
export const endsWithin = (timeout: number, work: PromiseLike<unknown>): CPromise<boolean> =>
  new CPromise<boolean>((resolve) => {
    const onEnd = (): void => resolve(true);
    work.then(onEnd, onEnd);
  }, timeout).canceled(() => false);
