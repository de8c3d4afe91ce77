import { CancelablePromise as Original } from 'cancelable-promise';
import { CPromise } from 'coscope';
import Default, { CancelablePromise, cancelable, isCancelablePromise } from 'coscope/cancelable';
import { typeOf } from './assert.js';

const count = new Default<number>((resolve, _reject, onCancel) => {
  onCancel(() => {});
  resolve(1);
  // @ts-expect-error the wrong value
  resolve('1');
});
const text = cancelable(Promise.resolve('a'));

typeOf(count).is<CancelablePromise<number>>();
typeOf(cancelable(CPromise.delay(1, 'a'))).is<CancelablePromise<string>>();
typeOf(count.then(() => text)).is<CancelablePromise<string>>();
typeOf(count.catch((error: Error) => error.message)).is<CancelablePromise<number | string>>();
typeOf(count.finally(() => {}, true)).is<CancelablePromise<number>>();
typeOf(count.isCanceled()).is<boolean>();
typeOf(await count).is<number>();
typeOf(CPromise.resolve(count)).is<CPromise<number>>();
count satisfies Promise<number>;
addEventListener('click', count.cancel);

const { all, allSettled, any, race, reject, resolve } = CancelablePromise;
typeOf(resolve()).is<CancelablePromise<void>>();
typeOf(resolve(text)).is<CancelablePromise<string>>();
typeOf(reject(new Error())).is<CancelablePromise<never>>();
typeOf(all([count, text, true])).is<CancelablePromise<[number, string, boolean]>>();
typeOf(all(new Set([count]))).is<CancelablePromise<number[]>>();
typeOf(allSettled([count])).is<CancelablePromise<[PromiseSettledResult<number>]>>();
typeOf(race([count, text])).is<CancelablePromise<number | string>>();
typeOf(any([count, text])).is<CancelablePromise<number | string>>();

declare const value: unknown;
if (isCancelablePromise(value) || CancelablePromise.isCancelable(value)) value.cancel();

// @ts-expect-error not a promise
cancelable(1);
// @ts-expect-error the cancel has no reason
count.cancel('why');
// @ts-expect-error not iterable
all(count);

// What a dependency hands out fits where the program's own type is asked for.
const original = new Original<number>((resolve) => resolve(1));
original satisfies CancelablePromise<number>;
// @ts-expect-error the wrong value
original satisfies CancelablePromise<string>;
// @ts-expect-error a promise has no cancel
Promise.resolve(1) satisfies CancelablePromise<number>;
typeOf(count.then(() => original)).is<CancelablePromise<number>>();
typeOf(all([original, text])).is<CancelablePromise<[number, string]>>();

// A union with the other kinds of promise can be chained.
declare const either: Promise<number> | CancelablePromise<number>;
declare const anyOfThree: typeof either | CPromise<number>;
typeOf(await either.catch(() => 'a')).is<number | string>();
typeOf(await either.then((value) => value > 0)).is<boolean>();
typeOf(await either.finally(() => {})).is<number>();
typeOf(await anyOfThree.catch(() => 'a')).is<number | string>();
