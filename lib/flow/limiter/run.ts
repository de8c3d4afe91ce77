import { callFrom, createParked, leaveBody, startParked } from '../../core/hooks/parked.js';
import { onSettled } from '../../core/hooks/waiters.js';
import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import type { AnyFunction } from '../../support/check.js';
import { isGenerator } from '../../support/functions.js';
import { NativePromise, resolved } from '../../support/native-promise.js';
import { Claim } from '../queue/slots.js';
import type { Limits } from './limits.js';
import { keepVigil } from './vigil.js';

/** One call of a limiter's `run`. It is one task, whose own code is the caller's function. */
export class Run extends Claim {
  task!: CPromise;
  readonly #caller = CPromise.current;
  readonly #fn: AnyFunction;
  readonly #limits: Limits;

  constructor(fn: AnyFunction, limits: Limits, priority: number, cost: number) {
    super();
    this.priority = priority;
    this.cost = cost;
    this.#fn = fn;
    this.#limits = limits;
  }

  startNow(signal: AbortSignal | undefined): CPromise<never> {
    const run = this;
    const { slots } = this.#limits;
    slots.take(run);
    CPromise.try(function () {
      run.task = this.label(run.#fn.name).listen(signal);
      onSettled(this, () => slots.release(run));
      return run.#begin();
    });
    this.#noteStart();
    return this.task as CPromise<never>;
  }

  startLater(signal: AbortSignal | undefined): CPromise<never> {
    this.task = createParked(this.#fn.name).listen(signal);
    this.#limits.slots.enqueue(this, this.task);
    keepVigil(this.#limits, this);
    return this.task as CPromise<never>;
  }

  override wake(turn: CPromise): void {
    if (turn !== this.task) return super.wake(turn);
    const { slots } = this.#limits;
    startParked(turn, () => (slots.mayStart(this) ? this.#beginInTurn() : this.#waitAgain()));
  }

  *#waitAgain(): TaskBody {
    yield* this.#limits.slots.wait(this);
    const result = this.#beginInTurn();
    if (isGenerator(result)) return yield* result;
    leaveBody(this.task);
    return result;
  }

  /** The limits may have changed while the run was out of the queue. */
  override refusal(): Error | undefined {
    return this.#limits.errorIfTooDear(this.cost);
  }

  #beginInTurn(): unknown {
    if (this.#limits.schedule.rate) void resolved.then(() => this.#noteStart());
    else this.#noteStart();
    return this.#begin();
  }

  #begin(): unknown {
    this.hasStarted = true;
    const result = callFrom(this.#caller, () => this.#fn.call(this.task));
    // What a native promise waits on cannot be seen, so no deadlock can be found through it.
    if (!(result instanceof NativePromise) || CPromise.isCPromise(result)) {
      this.#limits.slots.suspect(this);
    }
    return result;
  }

  /** With a rate, this comes after the first step of `fn`, so the rate holds by any clock read there. */
  #noteStart(): void {
    if (this.#limits.schedule.noteStart(this.cost)) this.#limits.slots.advance();
  }
}
