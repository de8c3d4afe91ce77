/*
 * React sets effects up and cleans them up for more reasons than mounting and unmounting: StrictMode
 * rehearses both within one tick, and <Activity> cleans up when it hides and sets up when it shows.
 * This file turns that into events that hooks can act on.
 */
import { useEffect, useInsertionEffect, useLayoutEffect, useState } from './react.js';

export const isServer = (): boolean => typeof window === 'undefined';

/** `useLayoutEffect`, without the warning that React 18 gives for it on a server. */
export const useBrowserLayoutEffect: typeof useLayoutEffect = (effect, deps) =>
  (isServer() ? useEffect : useLayoutEffect)(effect, deps);

/** An object that lives as long as its component. Making one must have no effect. */
export class Resident {
  /** Whether the component's effects are set up. */
  _isPresent = false;
  /** From the first cleanup of a departure until `_onGone`. Also true while Suspense hides it. */
  _isLeaving = false;
  /** Whether the departure is a real unmount. Known from its first cleanup on. */
  _isRemoved = false;

  /** The component has mounted, or is shown again. */
  _onEnter(): void {}

  /** The component's effects are being cleaned up. Those declared after the hook are still set up. */
  _onLeave(): void {}

  /** A microtask after `_onLeave`, if the component has not come back. In StrictMode's rehearsal it has. */
  _onGone(): void {}
}

function enter(resident: Resident): void {
  if (resident._isPresent && !resident._isLeaving) return;
  resident._isPresent = true;
  resident._isLeaving = false;
  resident._onEnter();
}

function leave(resident: Resident): void {
  resident._isPresent = false;
  resident._isLeaving = true;
  // Not `queueMicrotask`, which fake timers may hold back.
  void Promise.resolve().then(() => {
    if (resident._isPresent) return;
    resident._isLeaving = false;
    resident._onGone();
  });
  resident._onLeave();
}

/**
 * `update` hands the resident what the latest render knows. It runs on commit, so a render that React
 * discards leaves no trace, and before all other effects, so that those of children find it done.
 */
export function useResident<Kind extends Resident>(
  create: () => Kind,
  update?: (resident: Kind) => void,
): Kind {
  const [resident] = useState(create);
  useInsertionEffect(() => void update?.(resident));
  // The one kind of effect that neither StrictMode nor <Activity> cleans up.
  useInsertionEffect(() => {
    resident._isRemoved = false;
    return () => void (resident._isRemoved = true);
  }, [resident]);
  // It enters with the layout effects, to be there for the ordinary effects of its children. It does
  // not leave with them, because Suspense cleans those up too.
  useBrowserLayoutEffect(() => {
    enter(resident);
    return () => void (resident._isLeaving = true);
  }, [resident]);
  useEffect(() => {
    enter(resident);
    return () => leave(resident);
  }, [resident]);
  return resident;
}
