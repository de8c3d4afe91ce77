/** A timeout that nobody saw. It is a cancel, so the host reports no unhandled rejection for it. */
import { consumersOf, onConsumer } from '../../../core/hooks/consumers.js';
import { whenDone } from '../../../core/hooks/debug.js';
import { peek } from '../../../core/hooks/peek.js';
import type { KernelListener } from '../../../core/hooks/debug.js';
import type { CPromise } from '../../../core/index.js';
import { nameOf, recordOf, startOf } from '../registry.js';
import type { Mention, Reporter } from '../reporter.js';

const hasListener = (task: CPromise): boolean =>
  task.hasListeners('done') || task.hasListeners('cancel');

/** Follows one timeout's error upwards. It refers to no task and no error, as a timer holds it. */
class Journey {
  static readonly #ofError = new WeakMap<object, Journey>();
  static readonly #atBody = new WeakMap<CPromise, Journey>();
  readonly #reporter: Reporter;
  readonly #what: string;
  readonly #mentions: Mention[];
  #isSeen = false;
  /** How many tasks may yet reject with the error. */
  #ahead = 0;
  #callOff: (() => void) | undefined;

  constructor(reporter: Reporter, task: CPromise, error: object) {
    this.#reporter = reporter;
    this.#what = `Nobody saw that ${nameOf(task)} timed out after ${task.timeout()} ms.`;
    this.#mentions = [
      ['timeout set', recordOf(task)?.timeoutSetAt],
      ['task started', startOf(task)],
    ];
    Journey.#ofError.set(error, this);
  }

  follow(task: CPromise): void {
    this.#ahead++;
    this.#callOff?.();
    // A body that meets a second timeout has caught the first. One listener serves all its rounds.
    const earlier = Journey.#atBody.get(task);
    if (peek(task).kind === 'body') Journey.#atBody.set(task, this);
    if (earlier) earlier.#isSeen = true;
    else whenDone(task, (outcome) => (Journey.#atBody.get(task) ?? this).#arrive(task, outcome));
  }

  #arrive(task: CPromise, outcome: unknown): void {
    this.#ahead--;
    const passesOn = task.isRejected && Journey.#ofError.get(outcome as object) === this;
    if (passesOn && !hasListener(task) && !peek(task).isHandled) this.#goOnFrom(task);
    else this.#isSeen = true;
    if (!this.#isSeen && !this.#ahead) this.#waitForLatecomers();
  }

  #goOnFrom(task: CPromise): void {
    const reach = (consumer: CPromise): void => {
      if (peek(consumer).handlesErrors) this.#isSeen = true;
      else if (!this.#isSeen && consumer.isPending) this.follow(consumer);
    };
    consumersOf(task).forEach(reach);
    onConsumer(task, reach);
  }

  /** A task may be awaited well after it has ended. */
  #waitForLatecomers(): void {
    const judge = (): void => {
      if (this.#isSeen) return;
      this.#reporter.warn(
        'timeout-unseen',
        this.#what,
        'A timeout is a cancel: it fails no owner, and is no unhandled rejection. Wait on the task, handle it with canceled(), or use deadline(), which is a failure.',
        this.#mentions,
      );
    };
    this.#callOff = this.#reporter.afterPatience(judge, judge);
  }
}

export const checkUnseenTimeouts = (reporter: Reporter): KernelListener => ({
  timedOut(task, error) {
    // A task with no body may be there only to abort its signal in time.
    if (peek(task).kind === 'task' && peek(task).hasSignal) return;
    new Journey(reporter, task, error).follow(task);
  },
});
