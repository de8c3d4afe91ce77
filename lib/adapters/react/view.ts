/** Shows a changing state to a component, and keeps track of what the component has read. */
import { useEffect, useSyncExternalStore } from 'react';
import type { CPromise } from '../../index.js';
import { markHandled, report } from './failures.js';

interface Failure {
  readonly error: unknown;
  /** The first version that holds it. */
  readonly version: number;
  /** A task that reports it as an unhandled rejection, unless told otherwise. */
  readonly task: CPromise | undefined;
}

export class View<State extends { readonly error: unknown }> {
  /** What has been read, with the value that `#version` stands for. */
  readonly #seen = new Map<keyof State, unknown>();
  #version = 0;
  #committed = -1;
  #isClosed = false;
  #lastErrorRead: unknown;
  /** Failures in the state that a render may still come to read. */
  #unread: Failure[] = [];
  readonly #getState: () => State;
  readonly #subscribe: (listener: () => void) => () => void;

  constructor(getState: () => State, subscribe: (listener: () => void) => () => void) {
    this.#getState = getState;
    this.#subscribe = subscribe;
  }

  read<Name extends keyof State>(name: Name): State[Name] {
    const value = this.#getState()[name];
    if (!this.#seen.has(name)) this.#seen.set(name, value);
    if (name === 'error' || name === 'status') this.#noteErrorRead();
    return value;
  }

  /**
   * Makes sure that a failure is either read from the state or reported. `task` is one that user code
   * holds, and may catch.
   */
  entrust(error: unknown, task?: CPromise): void {
    const isShown = !this.#isClosed && error !== undefined && this.#getState().error === error;
    if (!isShown) return task ? undefined : report(error);
    const wasRead = error === this.#lastErrorRead;
    if (task && (wasRead || this.#seen.has('error') || this.#seen.has('status' as keyof State))) {
      // The render that reads it may come after the host has looked for unhandled rejections.
      markHandled(task);
      task = undefined;
    }
    if (wasRead) return;
    this.#unread.push({ error, version: this.getVersion(), task });
    this.#reportUnread(this.#committed);
  }

  /** Changes when something that has been read does. */
  readonly getVersion = (): number => {
    const state = this.#getState();
    for (const [name, value] of this.#seen) {
      if (Object.is(state[name], value)) continue;
      this.#seen.set(name, state[name]);
      this.#version++;
    }
    return this.#version;
  };

  readonly subscribe = (listener: () => void): (() => void) => {
    const unsubscribe = this.#subscribe(listener);
    this.#isClosed = false;
    // The state may have moved on while <Activity> kept the component unsubscribed.
    listener();
    return () => {
      unsubscribe();
      this.#isClosed = true;
      this.#reportUnread(Infinity);
    };
  };

  commit(version: number): void {
    this.#reportUnread((this.#committed = version));
  }

  #noteErrorRead(): void {
    const error = (this.#lastErrorRead = this.#getState().error);
    this.#take(
      (failure) => failure.error === error,
      ({ task }) => task && markHandled(task),
    );
  }

  #reportUnread(upTo: number): void {
    this.#take(
      (failure) => failure.version <= upTo,
      ({ error, task }) => task || report(error),
    );
  }

  #take(matches: (failure: Failure) => boolean, action: (failure: Failure) => unknown): void {
    const taken = this.#unread.filter(matches);
    this.#unread = this.#unread.filter((failure) => !matches(failure));
    taken.forEach(action);
  }
}

/** Re-renders the component when what it has read from `view` changes. Returns the version. */
export function useView<State extends { readonly error: unknown }>(view: View<State>): number {
  const version = useSyncExternalStore(view.subscribe, view.getVersion, view.getVersion);
  useEffect(() => view.commit(version), [view, version]);
  return version;
}
