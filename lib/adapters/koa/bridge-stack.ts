import { CPromise } from '../../index.js';
import { OWN_BODY } from '../server-support/request-scope.js';
import { PromiseBridge } from './promise-bridge.js';
import type { BridgeOwner } from './promise-bridge.js';

const spanBridge = CPromise.promisify(function* next(bridge: PromiseBridge, result: unknown) {
  bridge.task = this;
  return yield* bridge.span(result);
}, OWN_BODY);

/** The bridges of one request. They tell how far down its middleware has come. */
export class BridgeStack {
  #top: PromiseBridge | undefined;

  constructor(readonly owner: BridgeOwner) {}

  /** The innermost bridge whose code is still running. */
  get innermost(): PromiseBridge | undefined {
    while (this.#top && !this.#top.isRunning) this.#top = this.#top.outer;
    return this.#top;
  }

  open(): PromiseBridge {
    return (this.#top = new PromiseBridge(this.owner, this.innermost));
  }

  /** Calls code that may run further middleware, and returns the task for all of that. */
  pass(call: () => unknown): CPromise {
    const bridge = this.open();
    let result: unknown;
    try {
      result = call();
    } catch (error) {
      result = Promise.reject(error);
    }
    return bridge.shortcut(result) ?? spanBridge(bridge, result);
  }
}
