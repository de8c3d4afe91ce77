/** Whether zone.js is loaded. It follows async context through its own `Promise` only. */
export const hasZones = (): boolean => (globalThis as { Zone?: unknown }).Zone !== undefined;

const findNativePromise = (): PromiseConstructor =>
  hasZones() ? Promise : ((async () => {})().constructor as PromiseConstructor);

/** The engine's own class, even where a program has put another, such as bluebird, in its place. */
export const NativePromise = /* @__PURE__ */ findNativePromise();

export const resolved = /* @__PURE__ */ NativePromise.resolve();
