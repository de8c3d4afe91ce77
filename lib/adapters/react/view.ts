/** Shows a changing state to a component, and keeps track of what the component has read. */
import { useEffect, useSyncExternalStore } from './react.js';
import { report } from './failures.js';

type WithError = { readonly error: unknown; readonly status?: unknown };

export interface View<State extends WithError> {
  readonly read: <Name extends keyof State>(name: Name) => State[Name];
  /**
   * Makes sure that a failure is either read from the state or reported. With `onHandled` it is one
   * that reports itself, as a task that user code holds does, unless that function is called.
   */
  readonly entrust: (error: unknown, onHandled?: () => void) => void;
  /** Tells the component that the state may have changed. */
  readonly notify: () => void;
  /** Changes when something that has been read does. */
  readonly getVersion: () => number;
  readonly subscribe: (listener: () => void) => () => void;
  readonly commit: (version: number) => void;
}

/** With the first version that holds it. */
type Failure = readonly [error: unknown, version: number, onHandled: (() => void) | undefined];

export function createView<State extends WithError>(getState: () => State): View<State> {
  /** What has been read, with the value that `version` stands for. */
  const seen = new Map<keyof State, unknown>();
  /** Failures in the state that a render may still come to read. */
  const unread = new Set<Failure>();
  let version = 0;
  let committed = -1;
  let isClosed = false;
  let lastErrorRead: unknown;
  let listener: (() => void) | undefined;

  const getVersion = (): number => {
    const state = getState();
    for (const [name, value] of seen) {
      if (!Object.is(state[name], value)) version++;
      seen.set(name, state[name]);
    }
    return version;
  };

  /** Lets go of the failures that have been read, and of those that no render can read now. */
  const review = (): void => {
    for (const failure of unread) {
      const [error, since, onHandled] = failure;
      const isRead = error === lastErrorRead;
      if (!isRead && !isClosed && since > committed) continue;
      unread.delete(failure);
      if (isRead) onHandled?.();
      else if (!onHandled) report(error);
    }
  };

  return {
    getVersion,
    read(name) {
      const state = getState();
      if (!seen.has(name)) seen.set(name, state[name]);
      if (name === 'error' || name === 'status') {
        lastErrorRead = state.error;
        if (unread.size) review();
      }
      return state[name];
    },
    entrust(error, onHandled) {
      if (isClosed || error === undefined || getState().error !== error) {
        return onHandled ? undefined : report(error);
      }
      if (onHandled && (seen.has('error') || seen.has('status'))) {
        // The render that reads it may come after the host has looked for unhandled rejections.
        onHandled();
        onHandled = undefined;
      }
      unread.add([error, getVersion(), onHandled]);
      review();
    },
    notify: () => listener?.(),
    subscribe(onChange) {
      listener = onChange;
      isClosed = false;
      // The state may have moved on while <Activity> kept the component unsubscribed.
      onChange();
      return () => {
        listener = undefined;
        isClosed = true;
        review();
      };
    },
    commit(shown) {
      committed = shown;
      review();
    },
  };
}

/** Re-renders the component when what it has read from `view` changes. Returns the version. */
export function useView<State extends WithError>(view: View<State>): number {
  const version = useSyncExternalStore(view.subscribe, view.getVersion, view.getVersion);
  useEffect(() => view.commit(version), [view, version]);
  return version;
}
