/** What stands behind the debounce hooks: a plain function, called when a runner says so. */
import { createRunner } from '../../index.js';
import type { DebounceOptions } from '../../index.js';
import type { AnyFunction } from '../../support/check.js';
import { Resident, isServer } from './lifecycle.js';

export interface Settings extends Omit<DebounceOptions, 'wait'> {
  /** Without it, the wait ends at the next animation frame. */
  wait: number | undefined;
  flushOnExit?: boolean | undefined;
  debounceOnServer?: boolean | undefined;
}

type Call = readonly [self: unknown, args: unknown[]];

export class Debouncer extends Resident {
  onPendingChange: (() => void) | undefined;
  readonly #runner = createRunner((call: Call) => this.#onDue(call));
  #onDue = (call: Call): void => this.#invoke(call);
  #frame: number | undefined;
  /** The call that will run when the wait is over. */
  #waiting: Call | undefined;
  /** While the component is absent no clock runs. The first and the last call wait here for it. */
  #parked: Call[] = [];
  #result: unknown;
  #wasPending = false;

  constructor(
    public fn: AnyFunction,
    public settings: Settings,
  ) {
    super();
    this.#runner.subscribe(() => this.#announce());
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
    const waiting = this.#frame === undefined ? this.#ask(this.#runner.flush) : this.#stopClock();
    const call = parked ?? waiting;
    if (call) this.#invoke(call);
    return this.#result;
  };

  readonly cancel = (): void => {
    this.#parked = [];
    this.#stopClock();
  };

  readonly isPending = (): boolean =>
    this.#runner.getState().debouncing || this.#frame !== undefined || this.#parked.length > 0;

  override onEnter(): void {
    for (const call of this.#parked.splice(0)) this.#schedule(call);
  }

  override onLeave(): void {
    if (this.isRemoved) this.onGone();
    else this.flushOnExit();
  }

  /** The waiting call is kept, for a `flush` in a later cleanup or for the component's return. */
  override onGone(): void {
    const call = this.#stopClock();
    if (call) this.#parked = [call, ...this.#parked.slice(-1)];
    this.flushOnExit();
  }

  flushOnExit(): void {
    const { flushOnExit, trailing = true } = this.settings;
    if (flushOnExit && trailing) this.flush();
  }

  #isActive(): boolean {
    return this.isPresent || (!!this.settings.debounceOnServer && isServer());
  }

  #schedule(call: Call): void {
    const { wait, leading, trailing = true, maxWait } = this.settings;
    let due: Call | undefined;
    this.#waiting = trailing ? call : undefined;
    if (wait === undefined && typeof requestAnimationFrame === 'function') {
      if (leading && this.#frame === undefined) due = call;
      this.#frame ??= requestAnimationFrame(() => {
        const last = this.#stopClock();
        if (last) this.#invoke(last);
      });
      this.#announce();
    } else {
      this.#runner.configure({ debounce: { wait: wait ?? 0, leading, trailing, maxWait } });
      due = this.#ask(() => this.#runner(call));
    }
    if (due) this.#invoke(due);
  }

  /** The call that `action` makes due. It is run outside any task, so that its caller sees it throw. */
  #ask(action: () => unknown): Call | undefined {
    const onDue = this.#onDue;
    let due: Call | undefined;
    this.#onDue = (call) => void (due = call);
    action();
    this.#onDue = onDue;
    return due;
  }

  /** Returns the call that was waiting. */
  #stopClock(): Call | undefined {
    const call = this.#waiting;
    if (this.#frame !== undefined) cancelAnimationFrame(this.#frame);
    this.#frame = this.#waiting = undefined;
    this.#runner.cancel();
    this.#announce();
    return call;
  }

  #announce(): void {
    if (this.#wasPending === this.isPending()) return;
    this.#wasPending = !this.#wasPending;
    this.onPendingChange?.();
  }

  #invoke(call: Call): void {
    if (call === this.#waiting) this.#waiting = undefined;
    this.#result = this.fn.apply(...call);
  }
}
