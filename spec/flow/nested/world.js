// Plays a scenario on a virtual clock: what its programs share, and what happens to them from outside.
import { getEventListeners } from 'node:events';
import { createLimiter, createRunner } from 'coscope';
import { createChannel } from 'coscope/streams';
import { lost, turn } from '../../support/helpers.js';
import { Item, Ledger, isFailure, itemsIn } from './ledger.js';
import { open } from './nodes.js';

/** What may be done to the task of a frame. */
const TO_TASK = {
  cancel: (frame) => (frame.isStopped = frame.task.cancel() || frame.isStopped),
  halt(frame) {
    frame.isStopped ||= frame.node.traits?.shield !== 'detached';
    frame.world.awaitHalt(frame.task.halt(), !frame.parent || frame.mayOutlive);
  },
  resolve: (frame) => (frame.recover(), frame.task.resolve()),
  reject(frame) {
    // Other tasks may be in their cleanup, or be resolved by hand already, and then ignore it.
    frame.isStopped ||= ['limiter', 'runner'].includes(frame.node.type);
    frame.task.reject(new Error('rejected from outside'));
  },
  timeout: ({ task, world }) => task.timeout(world.due(2)),
  deadline: (frame) => frame.setDeadline(2, 5),
  pause: ({ task }) => task.pause(),
  resume: ({ task }) => task.resume(),
};

/** What may be done to a limiter and a runner. */
const TO_GATE = {
  flush: ({ runner }) => runner.flush(),
  hold: ({ limiter }) => limiter.hold(5),
  widen: ({ limiter, options }) => limiter.configure({ concurrency: ++options.concurrency }),
  narrow: ({ limiter, options }) => limiter.configure({ concurrency: (options.concurrency = 1) }),
  idle({ limiter }, world) {
    const idle = limiter.idle();
    idle.onDone(() =>
      world.ledger.check(!limiter.running && !limiter.waiting, 'idle came too early'),
    );
    world.atEnd(() => world.ledger.check(!idle.isPending, 'idle never came'));
  },
  reset: ({ runner }) => runner.reset(),
  cancelCalls: ({ runner }) => runner.cancel(),
  haltCalls({ runner }, world) {
    // No limit reaches into halted work, and a call in its first step has no frame to show the halt.
    world.hasMovedLimits = true;
    const stopped = runner.halt();
    world.awaitHalt(stopped, true);
    stopped.catch((first) => world.ledger.firstsOfHalts.push(first));
  },
};

export class World {
  ledger = new Ledger();
  frames = [];
  channel = createChannel({ capacity: 100 });
  #sent = this.ledger.watch(this.channel).sent;
  #controller = new AbortController();
  signal = this.#controller.signal;
  /** What only the schedule can end. */
  #waits = [];
  #gates = [];
  #endChecks = [];
  #dueTimes = new Set();
  #lastTarget;
  /** Bounds the actions of listeners, which could otherwise set each other off for ever. */
  #actionsLeft = 30;

  /** With `isCrowded`, a serial program finds no free slot, and has its loops run two items at once. */
  constructor(clock, context, scenario, isCrowded = false) {
    Object.assign(this, { clock, context, scenario, isCrowded, concurrency: isCrowded ? 2 : 1 });
  }

  /** Notes a timer that is about to be set. Two that are due together may fire in either order. */
  due(ms) {
    this.hasTie ||= this.#dueTimes.has(this.clock.now + ms);
    this.#dueTimes.add(this.clock.now + ms);
    return ms;
  }

  wait(frame, release) {
    this.#waits.push({ frame, release });
  }

  atEnd(check) {
    this.#endChecks.push(check);
  }

  /** The promise from `halt` stands in for the report of a task that has no consumer. */
  awaitHalt(stopped, isReport) {
    stopped.catch((failure) => (this.ledger.entryOf(failure).stoppedWith ||= isReport));
  }

  /** A consumer of the scenario's shared work, which starts with the first. */
  joinShared() {
    // It must not wait on itself, nor on a consumer's slot; and its value must be no item.
    const json = JSON.stringify(this.scenario.shared).replace(/"(shared|receive)"/g, '"manual"');
    const node = { type: 'follower', node: JSON.parse(json) };
    this.shared ??= open(this, node, undefined, { isShared: true, gate: 9 });
    return this.shared.work.then();
  }

  /** The limiter and runner for a frame. Work inside it gets the next pair, so nothing deadlocks. */
  gateFor(frame) {
    const options = this.scenario.limiter ?? { concurrency: 1 };
    const { pace, isKeyed, ...policy } = this.scenario.runner ?? { threads: 1 };
    const key = isKeyed && (({ style }) => style);
    const gate = (this.#gates[frame.gate++] ??= {
      options: { ...options },
      runs: new Set(),
      limiter: createLimiter(options),
      runner: createRunner(
        function ({ fn }) {
          return fn.call(this);
        },
        { ...policy, ...pace, key },
      ),
    });
    if (this.isCrowded) this.#crowd(gate, frame);
    return gate;
  }

  /** Takes the slot for a moment. Every other frame is also paused as it gets the slot, and so loses it. */
  #crowd({ limiter, runner, runs }, frame) {
    const fn = () => Promise.resolve();
    const rival = frame.node.type === 'runner' ? runner({ fn }) : limiter.run(fn);
    runs.add(rival);
    rival.onDone(async () => {
      runs.delete(rival);
      if (frame.depth % 2 || !frame.task.pause()) return;
      for (let left = 4; left--;) await null;
      frame.task.resume();
    });
  }

  act({ type, target }, isFree) {
    if (!isFree && this.#actionsLeft-- <= 0) return;
    const pick = (list) => list[(target ?? 0) % list.length];
    if (type === 'abort') this.#abort();
    else if (type === 'send') this.channel.trySend(this.#sent[this.#sent.push(new Item()) - 1]);
    else if (type === 'release') this.#release(pick(this.#waits));
    else if (type in TO_GATE) {
      const gate = pick(this.#gates.filter(Boolean));
      if (gate) TO_GATE[type](gate, this);
    } else {
      if (target !== undefined || !this.#lastTarget?.task.isPending) {
        // To stop a source is to race the running item, if the loop is concurrent.
        const { isSerial } = this.scenario;
        const pending = this.frames.filter(
          ({ task, isSource }) => task.isPending && !(isSerial && isSource),
        );
        this.#lastTarget = pick(pending.sort((a, b) => (a.path < b.path ? -1 : 1)));
      }
      this.hasMovedLimits ||= ['pause', 'timeout', 'deadline', 'resolve', 'reject'].includes(type);
      if (this.#lastTarget) TO_TASK[type](this.#lastTarget);
    }
  }

  #abort() {
    if (this.signal.aborted) return;
    const earlier = [...this.frames];
    this.#controller.abort();
    // The cancel of one listener may let another settle before its turn.
    for (const frame of earlier) {
      const { hasSignal, traits: { listens, shield } = {} } = frame.node;
      if ((hasSignal || listens) && shield !== 'detached') frame.isStopped = true;
    }
  }

  #release(wait) {
    if (wait) this.#waits.splice(this.#waits.indexOf(wait), 1)[0].release();
    return !!wait;
  }

  /** Fires the next timer, or else ends the deepest wait of work that is still wanted. */
  #advance() {
    if (this.clock.countTimers()) return (this.clock.next(), true);
    const isWanted = (frame) => !frame || (frame.task?.isPending ?? isWanted(frame.parent));
    const wanted = this.#waits.filter(({ frame }) => isWanted(frame));
    return this.#release(wanted.sort((a, b) => b.frame.depth - a.frame.depth)[0]);
  }

  async play() {
    const { roots, schedule, isAwaited } = this.scenario;
    for (const node of roots) {
      const { task } = open(this, node);
      task?.onDone((value, isRejected) => isRejected || this.ledger.see(value));
      if (isAwaited) task?.catch((error) => this.ledger.surface(error, 'caught'));
    }
    for (const { advances, microtasks, action } of schedule) {
      for (let left = advances; left--; this.#advance()) await turn();
      if (microtasks === undefined) await turn();
      for (let left = microtasks; left > 0; left--) await null;
      this.context.run('outside', () => this.act(action));
    }
    await this.#drain();
    await this.#checkEnd();
    return this;
  }

  /** Lets everything end that can. */
  async #drain() {
    for (let rounds = 0; rounds < 2000; rounds++) {
      await turn();
      const paused = this.frames.filter(({ task }) => task.isPaused);
      for (const { task } of paused) task.resume();
      if (!paused.length && !this.#advance() && !this.#release(this.#waits[0])) return;
    }
    this.ledger.check(false, 'the program never came to rest');
  }

  async #checkEnd() {
    const { ledger } = this;
    const pending = this.frames.findLast(({ task }) => task.isPending);
    pending?.check(false, 'it never settled');
    for (const check of this.#endChecks) check();
    for (const { limiter, runner } of this.#gates.filter(Boolean)) {
      const isBusy = limiter.running || limiter.waiting || runner.getState().pending;
      ledger.check(!isBusy || pending, 'a slot never came back');
    }
    ledger.check(
      !getEventListeners(this.signal, 'abort').length || pending,
      'a listener stayed on the signal',
    );
    for (const error of lost.stray.splice(0)) ledger.surface(error, 'stray');
    for (const error of lost.unhandled.splice(0)) ledger.surface(error, 'unhandled');
    const detached = this.frames.filter(({ node }) => node.traits?.shield === 'detached');
    await ledger.close(detached.flatMap(({ outcome }) => itemsIn(outcome)));
  }

  /** How each node ended, by its place in the program. */
  outcomes() {
    const describe = ({ outcome, isRejected }) =>
      !isRejected
        ? 'fulfilled'
        : isFailure(outcome)
          ? outcome.message.split(' after')[0]
          : outcome.code;
    return this.frames.map((frame) => `${frame.path}: ${describe(frame)}`).sort();
  }
}
