import type { CPromise } from 'coscope';
import { useCallback, useSyncExternalStore } from 'react';
import type { State } from '../ui/status';

const EVENTS = ['progress', 'pause', 'resume', 'done'] as const;

/** Follows a task that was started elsewhere. */
export function useTaskState(task: CPromise | undefined): { state: State; progress: number } {
  const subscribe = useCallback(
    (onChange: () => void) => {
      for (const event of EVENTS) task?.on(event, onChange);
      return () => EVENTS.forEach((event) => task?.off(event, onChange));
    },
    [task],
  );
  return {
    state: useSyncExternalStore(subscribe, () => task?.inspect().state ?? 'idle'),
    progress: useSyncExternalStore(subscribe, () => task?.progress() ?? 0),
  };
}
