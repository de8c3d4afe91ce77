import { CPromise } from 'coscope';

export const task: Promise<number> = CPromise.delay(1, 1);
// @ts-expect-error the value's type is kept
export const wrong: Promise<string> = CPromise.delay(1, 1);
