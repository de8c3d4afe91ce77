import { expect } from 'chai';
import { CPromise, CanceledError } from 'coscope';
import sinon from 'sinon';

const realSetImmediate = setImmediate;

export const lost = { stray: [], unhandled: [], handledLate: 0 };

/** Lets every microtask run and the host report rejections, whatever timers are faked. */
export const turn = () => new Promise((resolve) => realSetImmediate(resolve));

/** Claims the stray errors so far. Those left unclaimed fail the test. */
export async function strayErrors() {
  await turn();
  return lost.stray.splice(0);
}

/** Claims the unhandled rejections so far. Those left unclaimed fail the test. */
export async function unhandledRejections() {
  await turn();
  return lost.unhandled.splice(0);
}

/** Fake timers and clocks, restored after the test. Microtasks and `nextTick` stay real. */
export const fakeClock = () =>
  sinon.useFakeTimers({
    toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date', 'performance'],
  });

/** The reason with which `promise` rejects. */
export const reasonOf = (promise) =>
  promise.then(
    (value) => expect.fail(`expected a rejection, got ${String(value)}`),
    (reason) => reason,
  );

/** Asserts that `promise` rejects with a CanceledError, and returns that. */
export async function expectCanceled(promise, code) {
  const error = await reasonOf(promise);
  if (!CanceledError.isCanceledError(error)) throw error;
  if (code) expect(error.code).to.equal(code);
  return error;
}

/** A task that stays pending until someone settles or stops it. */
export const pendingTask = (label) => new CPromise(undefined, label);

/** A body that does nothing but wait on `work`. */
export const waitingOn = (work) =>
  CPromise.run(function* () {
    return yield work;
  });

/** A native promise with its resolvers. */
export function deferred() {
  const result = {};
  result.promise = new Promise((resolve, reject) => Object.assign(result, { resolve, reject }));
  return result;
}

/** In rounds, as a finalizer may let go of more. */
export async function collectGarbage() {
  for (let round = 0; round < 3; round++) {
    await turn();
    globalThis.gc();
  }
}

/** Whether the garbage collector can take what `reference` points to. */
export async function isCollected(reference) {
  await collectGarbage();
  return reference.deref() === undefined;
}
