import { useInsertionEffect, useState } from './react.js';

/**
 * Returns a box that holds the `value` of the render in progress, and otherwise that of the last
 * commit. So a call made during a render sees that render, and a discarded one leaves no trace.
 */
export function useLatest<Value>(value: Value): { readonly current: Value } {
  const [box] = useState({ current: value, _committed: value });
  box.current = value;
  void Promise.resolve().then(() => (box.current = box._committed));
  useInsertionEffect(() => void (box.current = box._committed = value));
  return box;
}
