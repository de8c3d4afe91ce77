/** Shows a changing state to a component, and keeps track of what the component has read. */
import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import { useEffect, useSyncExternalStore } from './react.js';
import { createUnreadFailures } from './unread-failures.js';

type WithError = { readonly error: unknown; readonly status?: unknown };

export interface View<State extends WithError> {
  /** Gives a field of the state, and from now on renders the component when that changes. */
  readonly _read: <Name extends keyof State>(name: Name) => State[Name];
  /**
   * Makes sure that a failure is either read from the state or reported. Give `onHandled` for the
   * failure of a task that user code holds: it is called if the component reads the failure.
   */
  readonly _entrust: (error: unknown, onHandled?: () => void) => void;
  /** Tells the component that the state may have changed. */
  readonly _notify: () => void;
  /** Changes when something that has been read does. */
  readonly _getVersion: () => number;
  readonly _subscribe: (listener: () => void) => () => void;
  /** React has committed a render of this version. */
  readonly _commit: (version: number) => void;
}

export function createView<State extends WithError>(getState: () => State): View<State> {
  /** What has been read, with the value that `version` stands for. */
  const seen = new Map<keyof State, unknown>();
  const [addFailure, onErrorRead, commit] = createUnreadFailures();
  let version = 0;
  let isClosed = false;
  let listener: (() => void) | undefined;

  const getVersion = (): number => {
    const state = getState();
    for (const [name, value] of seen) {
      if (!Object.is(state[name], value)) version++;
      seen.set(name, state[name]);
    }
    return version;
  };

  return {
    _getVersion: getVersion,
    _read(name) {
      const state = getState();
      if (!seen.has(name)) seen.set(name, state[name]);
      if (name === 'error' || name === 'status') onErrorRead(state.error);
      return state[name];
    },
    _entrust(error, onHandled) {
      if (isClosed || error === undefined || getState().error !== error) {
        return onHandled ? undefined : reportUnlessCanceled(error);
      }
      if (onHandled && (seen.has('error') || seen.has('status'))) {
        // The render that reads it may come after the host has looked for unhandled rejections.
        onHandled();
        onHandled = undefined;
      }
      addFailure([error, getVersion(), onHandled]);
    },
    _notify: () => listener?.(),
    _subscribe(onChange) {
      listener = onChange;
      isClosed = false;
      // The state may have moved on while <Activity> kept the component unsubscribed.
      onChange();
      return () => {
        listener = undefined;
        isClosed = true;
        commit(version);
      };
    },
    _commit: commit,
  };
}

/** Re-renders the component when what it has read from `view` changes. Returns the version. */
export function useView<State extends WithError>(view: View<State>): number {
  const version = useSyncExternalStore(view._subscribe, view._getVersion, view._getVersion);
  useEffect(() => view._commit(version), [view, version]);
  return version;
}
