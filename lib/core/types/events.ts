/* eslint-disable @typescript-eslint/ban-ts-comment, @typescript-eslint/consistent-type-imports -- for NodeEmitter */
/** Reads the type of an event off the type of its target, for `waitFor` and `subscribe`. */

export type Emitter = {
  /** Adds a listener, as the method of Node's `EventEmitter` does. */
  on(event: never, listener: never): unknown;
};

/** The parameters of a function's last twenty overloads. TypeScript has no way to ask for all. */
// prettier-ignore
type Overloads<Method> = Method extends {
  (...args: infer A1): unknown; (...args: infer A2): unknown;
  (...args: infer A3): unknown; (...args: infer A4): unknown;
  (...args: infer A5): unknown; (...args: infer A6): unknown;
  (...args: infer A7): unknown; (...args: infer A8): unknown;
  (...args: infer A9): unknown; (...args: infer A10): unknown;
  (...args: infer A11): unknown; (...args: infer A12): unknown;
  (...args: infer A13): unknown; (...args: infer A14): unknown;
  (...args: infer A15): unknown; (...args: infer A16): unknown;
  (...args: infer A17): unknown; (...args: infer A18): unknown;
  (...args: infer A19): unknown; (...args: infer A20): unknown;
}
  ? A1 | A2 | A3 | A4 | A5 | A6 | A7 | A8 | A9 | A10
    | A11 | A12 | A13 | A14 | A15 | A16 | A17 | A18 | A19 | A20
  : never;

/** The arguments of the listener that an overload takes for this very event, not for any string. */
type ListenerArgs<Overload, Name> = Overload extends [infer Names, (...args: infer Args) => unknown]
  ? string extends Names
    ? never
    : Name extends Names
      ? Args
      : never
  : never;

/** @ts-ignore Without Node's types this does not resolve, and then it matches nothing useful. */
type NodeEmitter<Events extends Record<keyof Events, unknown[]>> = import('node:events').EventEmitter<Events>; // prettier-ignore

/** In brackets, so that a type which does not resolve gives `never` and spoils nothing else. */
type MappedArgs<Target, Name> = [Target] extends [NodeEmitter<infer Events>]
  ? Events[Name & keyof Events]
  : never;

type FirstOr<Args, Fallback> = [Args] extends [never]
  ? Fallback
  : Args extends unknown[]
    ? unknown extends Args[0]
      ? Fallback
      : Args[0]
    : Fallback;

/** The first argument of an emitter's event, if the emitter's type tells. */
export type PayloadOf<Target extends Emitter, Name> = FirstOr<
  ListenerArgs<Overloads<Target['on']>, Name>,
  FirstOr<MappedArgs<Target, Name>, unknown>
>;

/** The event that an EventTarget's handler property, such as `onmessage`, is declared to get. */
export type EventOf<Target, Name extends string> = string extends Name
  ? Event
  : Target extends Record<`on${Name}`, ((event: infer Given extends Event) => unknown) | null>
    ? Given
    : Event;
