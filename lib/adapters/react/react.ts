/** React's own hooks, for the rest of this folder. One that the installed React lacks says so. */
import * as React from 'react';
import { requirePeer } from '../../support/peers.js';

function hook<Name extends keyof typeof React>(name: Name): (typeof React)[Name] {
  // Read at each call, as a named import is, so that a test's spy on React is seen.
  return ((...args: unknown[]) => {
    const original = React[name] as ((...args: unknown[]) => unknown) | undefined;
    requirePeer(!!original, 'coscope/react', 'React 18', React.version);
    return original!(...args);
  }) as (typeof React)[Name];
}

export const useEffect = /* @__PURE__ */ hook('useEffect');
export const useInsertionEffect = /* @__PURE__ */ hook('useInsertionEffect');
export const useLayoutEffect = /* @__PURE__ */ hook('useLayoutEffect');
export const useMemo = /* @__PURE__ */ hook('useMemo');
export const useReducer = /* @__PURE__ */ hook('useReducer');
export const useRef = /* @__PURE__ */ hook('useRef');
export const useState = /* @__PURE__ */ hook('useState');
export const useSyncExternalStore = /* @__PURE__ */ hook('useSyncExternalStore');
