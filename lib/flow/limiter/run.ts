import { callFrom, createParked, startParked } from '../../core/hooks/parked.js';
import { onSettled } from '../../core/hooks/waiters.js';
import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import type { AnyFunction } from '../../support/check.js';
import { isGenerator } from '../../support/functions.js';
import { NativePromise, resolved } from '../../support/native-promise.js';
import { Claim } from '../queue/slots.js';
import type { Slots } from '../queue/slots.js';

/** One call of a limiter's `run`. It is one task, whose own code is the caller's function. */
export class Run extends Claim {
  task!: CPromise;
  readonly #caller = CPromise.current;
  readonly #fn: AnyFunction;
  readonly #slots: Slots<Run>;
  readonly #onStarted: (() => void) | undefined;

  /** `onStarted` comes after the first step, so that a rate holds by any clock that `fn` has read. */
  constructor(fn: AnyFunction, priority: number, slots: Slots<Run>, onStarted?: () => void) {
    super();
    this.priority = priority;
    this.#fn = fn;
    this.#slots = slots;
    this.#onStarted = onStarted;
  }

  startNow(): CPromise<never> {
    const run = this;
    this.#slots.take(run);
    CPromise.try(function () {
      run.task = this.label(run.#fn.name);
      onSettled(this, () => run.#slots.release(run));
      return run.#begin();
    });
    this.#onStarted?.();
    return this.task as CPromise<never>;
  }

  startLater(): CPromise<never> {
    this.task = createParked(this.#fn.name);
    this.#slots.enqueue(this, this.task);
    return this.task as CPromise<never>;
  }

  override wake(turn: CPromise): void {
    if (turn !== this.task) return super.wake(turn);
    startParked(turn, () => (this.#slots.mayStart(this) ? this.#beginInTurn() : this.#waitAgain()));
  }

  *#waitAgain(): TaskBody {
    yield* this.#slots.wait(this);
    const result = this.#beginInTurn();
    return isGenerator(result) ? yield* result : result;
  }

  #beginInTurn(): unknown {
    if (this.#onStarted) void resolved.then(this.#onStarted);
    return this.#begin();
  }

  #begin(): unknown {
    this.hasStarted = true;
    const result = callFrom(this.#caller, () => this.#fn.call(this.task));
    // What a native promise waits on cannot be seen, so it is no use to look.
    if (!(result instanceof NativePromise) || CPromise.isCPromise(result))
      this.#slots.suspect(this);
    return result;
  }
}
