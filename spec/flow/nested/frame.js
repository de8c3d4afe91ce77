// What the test knows of one running node of a program, and the promises that every task must keep.
import { CPromise } from 'coscope';
import { isFailure } from './ledger.js';

/** These pass on the outcome of the work inside them, and so fulfil if that recovers from a cancel. */
const TRANSPARENT = ['chain', 'follower', 'limiter', 'shared'];

export class Frame {
  children = [];
  /** Checks to run when the task settles, with `(outcome, isRejected)`. */
  checks = [];
  /** The errors of the cancels and halts that have reached its task. */
  #stops = [];
  /** When its task's own time limit passes. */
  #expiry = Infinity;

  /** Set by a group, a retry or a runner: whether it is entitled to drop the failure of a child. */
  mayDrop;

  /**
   * `role` says how the node is tied to its parent, if not by a plain wait:
   * - `isLoose`: through a foreign promise, so the parent neither stops it nor waits for it.
   * - `isShared`: it may have several consumers, and each of them gets its failure.
   * - `isCleanup`, `isAcquired`, `isSource`: as deferred work, as a resource, as what a loop reads.
   * - `caller`: the frame whose end closes the node's subscriptions.
   * - `gate`: which of the world's limiters and runners it uses.
   */
  constructor(world, node, parent, role) {
    Object.assign(
      this,
      { world, node, parent, caller: parent?.caller, gate: parent?.gate ?? 0 },
      role,
    );
    this.ledger = world.ledger;
    // A source counts as part of its reader, so the waits of an item end before the next item comes.
    this.depth = parent ? parent.depth + (this.isSource ? 0 : 1) : 0;
    this.path = parent ? `${parent.path}.${parent.children.push(this)} ${node.type}` : node.type;
  }

  check(holds, promise) {
    if (!holds) this.ledger.check(false, `${this.node.type}: ${promise}`);
  }

  /** Code that the node was given is being called. */
  enter() {
    this.check(this.world.context.getStore() === this, 'code ran in a foreign async context');
  }

  fail(message) {
    return this.ledger.raise(new Error(message));
  }

  /** Whether its parent may settle before it has. */
  get mayOutlive() {
    return this.isLoose || this.node.traits?.shield === 'detached';
  }

  /** The node's own code has turned a rejection into a value. Behind `rethrowIfCanceled`, that ends no stop. */
  recover({ isGuarded } = {}) {
    this.hasRecovered ||= !isGuarded;
    for (let frame = this; frame; frame = frame.parent) frame.hasRecoveryInside = true;
  }

  adopt(task) {
    if (this.task || !CPromise.isCPromise(task)) return;
    this.task = task;
    this.world.frames.push(this);
    task.onCancel((error) => {
      this.isStopped = true;
      this.#stops.push(error);
    });
    task.onDone((outcome, isRejected) => this.#onSettled(outcome, isRejected));

    const { shield, timeout, deadline, grace, listens, on, action } = this.node.traits ?? {};
    if (shield) task.atomic(shield);
    if (on) task.on(on, () => this.world.act(action));
    if (timeout) task.timeout(this.world.due(timeout));
    if (deadline) this.setDeadline(deadline, grace);
    this.#expiry = this.world.clock.now + (timeout ?? deadline ?? Infinity);
    if (listens) task.listen(this.world.signal);
  }

  setDeadline(ms, grace = 5000) {
    this.world.due(ms + grace);
    this.task.deadline(this.world.due(ms), { grace });
  }

  /** As `adopt`, from the first step of the task's body. */
  adoptBody(task) {
    this.caller = this;
    this.adopt(task);
    this.checkTimeLeft();
    const { signal } = task;
    this.checks.push((outcome, isRejected) => {
      if (!isRejected) this.check(this.isStopped || !signal.aborted, 'success aborted its signal');
      else if (isFailure(outcome) && this.#hasLeftForeignWork()) {
        this.check(signal.aborted, 'it failed, and left foreign work running');
      }
    });
  }

  wasStoppedBy({ task }) {
    return this.#stops.some((error) => error.scope === task);
  }

  /** Whether `rethrowIfCanceled` throws the error, as it must if that has stopped this very task. */
  rethrows(error) {
    let rethrows = false;
    try {
      this.task.rethrowIfCanceled(error);
    } catch {
      rethrows = true;
    }
    this.check(rethrows === this.#stops.includes(error), 'rethrowIfCanceled was wrong');
    return rethrows;
  }

  /** Its task must know of each limit above it, as far up as tasks wait on or own each other. */
  checkTimeLeft() {
    if (this.world.hasMovedLimits) return;
    const { now } = this.world.clock;
    let expiry = Infinity;
    let isExact = true;
    for (let frame = this; frame; frame = frame.parent) {
      if (frame.isStopped || frame.task?.isCanceled || frame.#expiry <= now) return;
      expiry = Math.min(expiry, frame.#expiry);
      isExact &&= !frame.node.attemptTimeout;
      if (frame.isInSection || (frame.task && frame.node.traits?.shield)) break;
      if (frame.#isOutOfSight || frame.isAcquired) {
        isExact = false;
        break;
      }
      // A source runs on for a while in its reader's cleanup, which no limit reaches.
      if (frame.isSource && frame.parent.task?.timeLeft === Infinity) break;
    }
    const { timeLeft } = this.task;
    this.check(timeLeft <= expiry - now, 'timeLeft missed a limit');
    this.check(
      timeLeft >= expiry - now || !isExact,
      'timeLeft counted a limit that cannot stop it',
    );
  }

  /** Whether something other than a wait of one task on another ties it to its parent. */
  get #isOutOfSight() {
    const isReadByHand = this.isSource && this.parent.node.type === 'iterate';
    return (
      this.isLoose ||
      this.isShared ||
      this.isCleanup ||
      isReadByHand ||
      this.parent?.node.type === 'abortable'
    );
  }

  #hasLeftForeignWork() {
    return this.children.some(
      (child) =>
        !child.mayOutlive &&
        !child.#isOutOfSight &&
        (child.isForeignWork || child.#hasLeftForeignWork()),
    );
  }

  #onSettled(outcome, isRejected) {
    Object.assign(this, { outcome, isRejected });

    if (!isRejected && (this.isStopped || this.task.isCanceled)) {
      const passesOn = TRANSPARENT.includes(this.node.type) && this.hasRecoveryInside;
      this.check(
        this.hasRecovered || passesOn || this.#followsShared(),
        'it was stopped, and fulfilled',
      );
    }
    const pending = this.#findPending();
    this.check(!pending, `it settled before the ${pending?.node.type} inside it`);
    for (const check of this.checks) check(outcome, isRejected);
    if (isRejected && isFailure(outcome)) this.#onFailed(outcome);
  }

  #followsShared() {
    return TRANSPARENT.includes(this.node.type) && this.world.shared?.hasRecoveryInside;
  }

  #findPending() {
    for (const child of this.children) {
      const found = !child.mayOutlive && (child.task?.isPending ? child : child.#findPending());
      if (found) return found;
    }
  }

  #onFailed(failure) {
    const entry = this.ledger.entryOf(this.ledger.raise(failure));
    entry.isShared ||= this.isShared;
    entry.isOfRunner ||= this.node.type === 'runner';
    // A group knows a failure of cleanup only if that came to it from task to task.
    if (this.isCleanup) entry.isUnclean = true;
    const isPiped = this.isSource || this.parent?.isSource;
    if (this.isLoose || isPiped || this.node.type === 'abortable') entry.isUnclean = false;
    if (this.isLoose || this.parent?.mayDrop?.(entry, this)) this.ledger.excuse(failure);
  }
}
