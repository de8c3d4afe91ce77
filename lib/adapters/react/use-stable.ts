import { useInsertionEffect, useMemo, useRef } from './react.js';
import type { DependencyList } from 'react';

/**
 * `useMemo` for a value whose identity means something. React may compute a memo again though its
 * deps are the same, as it does on Fast Refresh; this then keeps the value that was committed.
 */
export function useStable<Value>(create: () => Value, deps: DependencyList): Value {
  const committed = useRef<readonly [Value, DependencyList]>(undefined);
  const memo = useMemo(() => {
    const last = committed.current;
    const isSame =
      last?.[1].length === deps.length && last[1].every((dep, at) => Object.is(dep, deps[at]));
    return isSame ? last : ([create(), [...deps]] as const);
  }, deps);
  useInsertionEffect(() => void (committed.current = memo));
  return memo[0];
}
