import { CPromise, TimeoutError, abortable, promisify, reportStrayError } from 'coscope';
import { typeOf } from './assert.js';

declare const task: CPromise<number>;
declare const either: Promise<number> | CPromise<number>;
declare const reversed: CPromise<number> | Promise<number>;
declare const signal: AbortSignal | undefined;

// A task fits wherever a promise does.
typeOf(either.then((value) => String(value))).is<Promise<string>>();
typeOf(reversed.then(String, (error: Error) => error.message)).is<Promise<string>>();
typeOf(either.catch((error: Error) => error.message)).is<Promise<number | string>>();
typeOf(await either.finally(() => {})).is<number>();
typeOf(task.catch<string>((error: Error) => error.message)).is<CPromise<number | string>>();
typeOf(task.then<string, string>(String, (error: Error) => error.message)).is<CPromise<string>>();
task.catch((error) => typeOf(error).is<unknown>());

typeOf(task.deadline(1, { grace: 2 }).deadline(undefined).listen(signal)).is<CPromise<number>>();
task.deferIfRejected(function* (error) {
  typeOf(error).is<unknown>();
  typeOf(this).is<CPromise<unknown>>();
});
// @ts-expect-error -- no such option
task.deadline(1, { timeout: 2 });

typeOf(abortable((given) => fetch('', { signal: given }))).is<CPromise<Response>>();
typeOf(CPromise.run(() => 1, { signal })).is<CPromise<number>>();
typeOf(CPromise.retry(() => 1, { signal })).is<CPromise<number>>();
typeOf(CPromise.all([task], { signal })).is<CPromise<[number]>>();
typeOf(promisify(async () => 1, { label: 'one' })()).is<CPromise<number>>();
reportStrayError(new TimeoutError());
