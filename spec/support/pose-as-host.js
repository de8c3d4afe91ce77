// For `node --import`: loads the package as if on the host that POSE_AS names, "browser" or "other".
import { AsyncLocalStorage } from 'node:async_hooks';

const isBrowser = process.env.POSE_AS === 'browser';
const real = Object.getOwnPropertyDescriptor(process, 'versions');

if (isBrowser) {
  const value = { userAgent: 'Mozilla/5.0' };
  Object.defineProperty(globalThis, 'navigator', { value, configurable: true });
  // A browser has no async context, so the property tests find none to compare.
  AsyncLocalStorage.prototype.getStore = () => undefined;
}
Object.defineProperty(process, 'versions', { value: { ...process.versions, v8: '' } });
await import('coscope');
Object.defineProperty(process, 'versions', real);
