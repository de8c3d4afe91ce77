/** Follows an unread response from task to task, so that a cancel of whoever has it closes it. */
import { consumersOf, onTaken } from '../../core/hooks/consumers.js';
import type { CPromise, CanceledError } from '../../index.js';
import { isObject, isPlainObject } from '../../support/check.js';

/** Deep enough for a response in an object, in a result of `allSettled`, in another group. */
const SEARCH_DEPTH = 4;

/** From a response, its stream or the error that carries it, to its custody. */
const custodies = new WeakMap<object, Custody>();

/** What each task holds. It has one set of listeners, however many responses that is. */
const holdings = new WeakMap<CPromise, Set<Custody>>();

/** Only plain data is looked into: an instance of a class may lead to half the program. */
const isContainer = (value: object): boolean =>
  Array.isArray(value) || value instanceof Error || isPlainObject(value);

/** Those of `held` whose response is `outcome` or is inside it. No getter is called. */
function findIn(outcome: unknown, held: Set<Custody>): Set<Custody> {
  const found = new Set<Custody>();
  const depths = new Map<object, number>(isObject(outcome) ? [[outcome, 0]] : []);
  for (const [value, depth] of depths) {
    const custody = custodies.get(value);
    if (custody && held.has(custody)) found.add(custody);
    if (found.size === held.size) break;
    if (depth === SEARCH_DEPTH || !isContainer(value)) continue;
    for (const key of Object.getOwnPropertyNames(value)) {
      const inner: unknown = Object.getOwnPropertyDescriptor(value, key)?.value;
      if (isObject(inner) && !depths.has(inner)) depths.set(inner, depth + 1);
    }
  }
  return found;
}

export interface CustodyListener {
  /** The last task that held the response has been canceled. */
  onAbandoned(error: CanceledError): void;
  /** `isPaused` may have changed. */
  onChange(): void;
}

export class Custody {
  /** The pending tasks to which the response has come, in the outcome of what they waited on. */
  readonly #receivers = new Set<CPromise>();
  /** The body that made the request. It counts as the holder while there are no receivers. */
  #caller: CPromise | undefined;
  #isFollowing = false;
  readonly #listener: CustodyListener;

  constructor(listener: CustodyListener) {
    this.#listener = listener;
  }

  get holders(): CPromise[] {
    return this.#receivers.size || !this.#caller ? [...this.#receivers] : [this.#caller];
  }

  /**
   * Starts to follow the response from `request`, a task that is about to settle. An outcome carries
   * the response if it contains one of `parts`.
   */
  open(request: CPromise, caller: CPromise | undefined, parts: unknown[]): void {
    this.#isFollowing = true;
    for (const part of parts) if (isObject(part)) custodies.set(part, this);
    if (caller?.isPending) Custody.#holdingOf((this.#caller = caller)).add(this);
    this.#passTo(request);
  }

  close(): void {
    this.#isFollowing = false;
    for (const task of this.#receivers) this.#takeFrom(task);
    if (this.#caller) this.#takeFrom(this.#caller);
  }

  #passTo(task: CPromise): void {
    if (!this.#isFollowing || !task.isPending) return;
    this.#receivers.add(task);
    Custody.#holdingOf(task).add(this);
    this.#listener.onChange();
  }

  #takeFrom(task: CPromise): void {
    holdings.get(task)!.delete(this);
    this.#receivers.delete(task);
    if (task === this.#caller) this.#caller = undefined;
    this.#listener.onChange();
  }

  /** Like shared work, a response that several tasks hold is closed by the last one's cancel. */
  #onCancel(task: CPromise, error: CanceledError): void {
    const hasOthers = [...this.#receivers].some((other) => other !== task && other.isPending);
    if (hasOthers) this.#takeFrom(task);
    else this.#listener.onAbandoned(error);
  }

  static #holdingOf(task: CPromise): Set<Custody> {
    if (holdings.has(task)) return holdings.get(task)!;
    const held = new Set<Custody>();
    holdings.set(task, held);
    const onChange = (): void => held.forEach((custody) => custody.#listener.onChange());
    task.onPause(onChange).onResume(onChange);
    task.onCancel((error) => held.forEach((custody) => custody.#onCancel(task, error)));

    // A group takes the outcome before 'done' listeners are told what that is.
    const earlyReceivers: CPromise[] = [];
    let carried: Set<Custody> | undefined;
    const passOn = (receiver: CPromise): void => {
      if (carried) carried.forEach((custody) => custody.#passTo(receiver));
      else earlyReceivers.push(receiver);
    };
    onTaken(task, passOn);
    const onDone = (outcome: unknown): void => {
      carried = findIn(outcome, held);
      // Consumers that have yet to take the outcome hold it too: they may be canceled before then.
      [...earlyReceivers.splice(0), ...consumersOf(task)].forEach(passOn);
      held.forEach((custody) => custody.#takeFrom(task));
    };
    // Ahead of the user's listeners, which may cancel a consumer.
    task.on('done', onDone, true);
    return held;
  }
}
