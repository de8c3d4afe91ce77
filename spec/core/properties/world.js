// Runs a scenario on a virtual clock, and notes every rule that it sees broken.
import { getEventListeners } from 'node:events';
import { CPromise, CanceledError } from 'coscope';
import { deferred, turn } from '../../support/helpers.js';
import { build } from './interpreter.js';

export class World {
  violations = [];
  /** What the harness knows of each task, kept apart from what the runtime says of it. */
  records = new Map();
  shared = [];
  /** Waits that only the schedule can end. */
  waits = [];
  /** One `{ runs }` per deferred function or release. */
  cleanups = [];
  cleanupFailures = [];
  controller = new AbortController();
  /** Bounds the actions of listeners, which could otherwise set each other off for ever. */
  actionsLeft = 60;

  constructor(clock, context) {
    this.clock = clock;
    this.context = context;
  }

  check(holds, rule) {
    if (!holds) this.violations.push(rule);
  }

  track(task, traits = {}) {
    if (this.records.has(task)) return this.records.get(task);
    const record = {
      task,
      settlings: 0,
      calls: 0,
      children: [],
      shield: traits.shield,
      progress: [],
    };
    this.records.set(task, record);
    task.onDone(() => {
      record.settlings++;
      this.check(!task.isPaused, 'a task settled while paused');
      this.check(this.childrenHaveEnded(record), 'a task settled before its children');
    });
    if (traits.shield) task.atomic(traits.shield);
    if (traits.weight !== undefined) task.weight(traits.weight);
    if (traits.observed) this.observe(record);
    if (traits.listener) task.on(traits.listener.event, () => this.act(traits.listener.action));
    if (traits.timeout) task.timeout(traits.timeout);
    if (traits.listens) task.listen(this.controller.signal);
    return record;
  }

  observe(record) {
    const { task, progress } = record;
    record.observed = true;
    task.progress((value) => {
      this.check(value > (progress.at(-1) ?? 0) && value <= 1, 'progress did not rise');
      this.check(value < 1 || (!task.isPending && !task.isRejected), 'progress was 1 too early');
      progress.push(value);
    });
  }

  childrenHaveEnded({ children }) {
    return children.every(({ task, shield }) => !task.isPending || shield === 'detached');
  }

  newWait() {
    const wait = deferred();
    this.waits.push(wait);
    return wait;
  }

  /** The bodies that a request to `record` must reach, by the harness's own reckoning. */
  *bodiesBelow(record) {
    for (; record?.inBody && !record.shield && !record.halted; record = record.waitsOn)
      yield record;
  }

  request(record, send, halts) {
    const bodies = [...this.bodiesBelow(record)];
    // A task that has had a request may be halting, and then rightly ignores this one.
    const fresh = bodies.findIndex(({ task, requested }) => requested || task.isCanceled);
    for (const body of fresh < 0 ? bodies : bodies.slice(0, fresh)) {
      body.owed = true;
      body.halted = halts;
    }
    const { task, shield } = record;
    record.tied ||= !shield && task.parent?.isPending === false;
    record.left ||= !shield && this.records.get(task.parent)?.shield === 'detached';
    send();
  }

  act(action) {
    if (this.actionsLeft-- <= 0) return;
    const records = [...this.records.values()].filter(({ task }) => task.isPending);
    const record = records[action.target % records.length];
    const task = record?.task;
    if (action.type === 'abort') this.controller.abort();
    else if (action.type === 'settle' || action.type === 'fail') {
      const [wait] = this.waits.splice(action.target % this.waits.length, 1);
      if (action.type === 'settle') wait?.resolve(1);
      else wait?.reject(new Error('scheduled failure'));
    } else if (!task) return;
    else if (action.type === 'cancel') {
      const error = new CanceledError('scheduled', undefined, action.priority);
      this.request(record, () => task.cancel(error, action.forced), false);
    } else if (action.type === 'halt') this.request(record, () => task.halt(), true);
    else if (action.type === 'timeout') task.timeout(action.ms);
    else if (action.type === 'deadline') task.deadline(action.ms, { grace: action.grace });
    else if (action.type === 'resume') task.resume();
    else {
      const actionsLeft = this.actionsLeft;
      task.pause();
      if (this.actionsLeft === actionsLeft) this.checkPaused(record);
    }
  }

  checkPaused(record) {
    if (!record?.task.isPending) return;
    this.check(record.task.isPaused, 'a pause did not get through');
    if (!record.inBody) return;
    for (const below of [record.waitsOn, ...record.children]) {
      // Work that a consumer has left goes on alone.
      if (below?.shield !== 'detached') this.checkPaused(below);
    }
  }

  async play({ shared, roots, schedule }) {
    for (const node of shared) this.shared.push(CPromise.resolve(build(this, node)));
    for (const node of roots) CPromise.resolve(build(this, node));
    for (const step of schedule) {
      if (step.type === 'tick') this.clock.tick(step.ms);
      else if (step.type === 'turn') await turn();
      else if (step.type === 'microtasks') for (let left = step.count; left--;) await null;
      else this.context.run('scheduler', () => this.act(step));
    }
    await this.drain();
    this.checkEnd();
  }

  /** Lets everything that can finish do so. */
  async drain() {
    for (let busy = true, rounds = 0; busy; rounds++) {
      if (rounds > 2000) return this.check(false, 'the program never came to rest');
      await turn();
      this.checkAtRest();
      const paused = [...this.records.keys()].filter((task) => task.isPaused);
      busy = paused.length + this.waits.length + this.clock.countTimers() > 0;
      for (const task of paused) task.resume();
      for (const wait of this.waits.splice(0)) wait.resolve(1);
      this.clock.next();
    }
  }

  checkAtRest() {
    const pending = [...this.records.values()].filter(({ task }) => task.isPending);
    this.check(pending.length > 0 || this.clock.countTimers() === 0, 'a timer outlived its task');
    for (const { task, left, calls } of pending) {
      this.check(!left || calls || task.isPaused, 'a link waited for work that it had left');
    }
  }

  checkEnd() {
    for (const { task, settlings, observed, progress } of this.records.values()) {
      this.check(settlings === 1 && !task.isPending, 'a task did not settle exactly once');
      if (observed && !task.isRejected) this.check(progress.at(-1) === 1, 'progress missed 1');
    }
    for (const { runs } of this.cleanups) this.check(runs === 1, 'cleanup did not run once');
    const listeners = getEventListeners(this.controller.signal, 'abort');
    this.check(listeners.length === 0, 'a listener stayed on the signal');
  }
}
