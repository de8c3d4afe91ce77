/** Statics that are named exports too. */
import type { Promisify } from '../types/statics.js';
import { CPromise } from './cpromise.js';

// Read through a call that bundlers may drop: they keep a bare property read, and so the class.
const staticOf = <Name extends keyof typeof CPromise>(name: Name): (typeof CPromise)[Name] =>
  CPromise[name];

/** The same function as `CPromise.promisify`: it makes a function that starts `fn` as a task. */
export const promisify: Promisify = /* @__PURE__ */ staticOf('promisify');

/** The host's own `AbortController`, which c-promise2 exported too. */
const NativeAbortController: typeof AbortController = globalThis.AbortController;
/** An instance of the host's own `AbortController`. */
type NativeAbortController = AbortController;
export { NativeAbortController as AbortController };
