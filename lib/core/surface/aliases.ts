/** Statics that are named exports too. */
import type { Promisify } from '../types/statics.js';
import { CPromise } from './cpromise.js';

// Read through a call that bundlers may drop: they keep a bare property read, and so the class.
const staticOf = <Name extends keyof typeof CPromise>(name: Name): (typeof CPromise)[Name] =>
  CPromise[name];

/** `CPromise.promisify`. */
export const promisify: Promisify = /* @__PURE__ */ staticOf('promisify');

/** The host's own class. */
const NativeAbortController = globalThis.AbortController;
type NativeAbortController = AbortController;
export { NativeAbortController as AbortController };
