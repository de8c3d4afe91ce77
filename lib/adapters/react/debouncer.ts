/**
 * What stands behind the debounce hooks: a plain function, called when the clock says so. It shares
 * that clock with the runner but imports nothing of tasks, so that these hooks stay small.
 */
import { Pacer } from '../../support/pacer.js';
import type { DebounceOptions } from '../../index.js';
import type { AnyFunction } from '../../support/check.js';
import { Resident, isServer } from './lifecycle.js';

export interface Settings extends Omit<DebounceOptions, 'wait'> {
  /** Without it, the wait ends at the next animation frame. */
  wait: number | undefined;
  flushOnExit?: boolean | undefined;
  debounceOnServer?: boolean | undefined;
}

/** What the component has given to the hook. */
type Latest = { readonly current: readonly [fn: AnyFunction, settings: Settings] };

type Call = readonly [self: unknown, args: unknown[]];

export class Debouncer extends Resident {
  _onPendingChange: (() => void) | undefined;
  readonly #pacer = new Pacer(() => this.#onDue());
  readonly #latest: Latest;
  #frame: number | undefined;
  /** The call that will run when the wait is over. */
  #waiting: Call | undefined;
  /** No clock runs while the component is unmounted or hidden. The first and the last call wait here. */
  #parked: Call[] = [];
  #result: unknown;
  #wasPending = false;

  constructor(latest: Latest) {
    super();
    this.#latest = latest;
  }

  call(self: unknown, args: unknown[]): unknown {
    const call: Call = [self, args];
    if (this.#isActive()) this.#schedule(call);
    else this.#parked = [...this.#parked.slice(0, 1), call];
    return this.#result;
  }

  readonly flush = (): unknown => {
    const parked = this.#parked.splice(0).pop();
    if (parked) this.#stopClock();
    this.#invoke(parked ?? this.#endBurst());
    return this.#result;
  };

  readonly cancel = (): void => {
    this.#parked = [];
    this.#stopClock();
  };

  readonly isPending = (): boolean =>
    this.#pacer._isInBurst || this.#frame !== undefined || this.#parked.length > 0;

  override _onEnter(): void {
    for (const call of this.#parked.splice(0)) this.#schedule(call);
  }

  override _onLeave(): void {
    if (this._isRemoved) this._onGone();
    else this.flushOnExit();
  }

  /** The waiting call is kept, for a `flush` in a later cleanup or for the component's return. */
  override _onGone(): void {
    const call = this.#stopClock();
    if (call) this.#parked = [call, ...this.#parked.slice(-1)];
    this.flushOnExit();
  }

  flushOnExit(): void {
    const { flushOnExit, trailing = true } = this.#latest.current[1];
    if (flushOnExit && trailing) this.flush();
  }

  #isActive(): boolean {
    return this._isPresent || (!!this.#latest.current[1].debounceOnServer && isServer());
  }

  #schedule(call: Call): void {
    const { wait, leading = false, trailing = true, maxWait = Infinity } = this.#latest.current[1];
    let runsNow: boolean;
    if (wait === undefined && typeof requestAnimationFrame === 'function') {
      runsNow = leading && this.#frame === undefined;
      this.#frame ??= requestAnimationFrame(() => this.#invoke(this.#endBurst()));
    } else {
      const ms = wait ?? 0;
      runsNow = this.#pacer.call({ wait: ms, leading, trailing, maxWait: Math.max(ms, maxWait) });
    }
    this.#waiting = trailing && !runsNow ? call : undefined;
    this.#announce();
    if (runsNow) this.#invoke(call);
  }

  /** With no caller to throw to, a failure becomes an unhandled rejection. A cancellation is none. */
  #onDue(): void {
    try {
      this.#invoke(this.#endBurst());
    } catch (error) {
      // By its brand, so that the class of a CanceledError stays out of the bundle.
      if (!(Symbol.for('coscope.CanceledError') in Object(error))) void Promise.reject(error);
    }
  }

  /** Returns the call that was waiting. */
  #endBurst(): Call | undefined {
    const call = this.#waiting;
    if (this.#frame !== undefined) cancelAnimationFrame(this.#frame);
    this.#frame = this.#waiting = undefined;
    this.#pacer.close(!!call);
    this.#announce();
    return call;
  }

  /** Also forgets the calls so far, so that the next is the first of a burst. */
  #stopClock(): Call | undefined {
    this.#pacer.reset();
    return this.#endBurst();
  }

  #announce(): void {
    if (this.#wasPending === this.isPending()) return;
    this.#wasPending = !this.#wasPending;
    this._onPendingChange?.();
  }

  #invoke(call: Call | undefined): void {
    if (call) this.#result = this.#latest.current[0].apply(...call);
  }
}
