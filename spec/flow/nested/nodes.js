// Turns the nodes of a generated program into real tasks.
import { EventEmitter } from 'node:events';
import { CPromise, abortable } from 'coscope';
import { BREAK, createChannel, each, subscribe } from 'coscope/streams';
import { Frame } from './frame.js';
import { isFailure } from './ledger.js';
import { openSource } from './sources.js';

/** Starts `node` in an async context of its own, and returns its frame. */
export function open(world, node, parent, role) {
  const frame = new Frame(world, node, parent, role);
  world.context.run(frame, () => frame.adopt((frame.work = NODES[node.type](frame, node))));
  return frame;
}

export const start = (node, parent, role) => open(parent.world, node, parent, role).work;

/** For work whose value nobody will look at, though it may be an item from the common channel. */
export const startSeen = (node, parent, role) =>
  JSON.stringify(node).includes('receive')
    ? CPromise.resolve(start(node, parent, role)).then(parent.ledger.see)
    : start(node, parent, role);

/**
 * A function in the given style that starts `node`. `before` gets its arguments, and may return a
 * value for it to end with. With `relays`, a plain function hands on the node's value unseen.
 */
export function callback(frame, { node, style }, { before, relays, ...role } = {}) {
  function begin(args, startNode, ownRole) {
    frame.enter();
    const result = before?.(...args);
    const work = startNode(node, frame, { ...role, ...ownRole });
    return result === undefined ? work : CPromise.resolve(work).then(() => result);
  }
  if (style === 'async') return async (...args) => begin(args, startSeen, { isLoose: true });
  if (style === 'plain') return (...args) => begin(args, relays ? start : startSeen);
  return function* (...args) {
    return yield begin(args, startSeen, { caller: frame });
  };
}

const STEPS = {
  *yield(frame, { node }) {
    frame.ledger.see(yield start(node, frame));
  },
  *try(frame, { node, recovers }) {
    try {
      frame.ledger.see(yield start(node, frame));
    } catch (error) {
      const rethrows = frame.rethrows(error);
      if (recovers === 'never' || (recovers === 'unlessStopped' && rethrows)) throw error;
      // A cancel that the error displaced comes again at the next `yield`, and races the work started there.
      frame.world.hasTie ||= frame.isStopped && !rethrows;
      frame.ledger.surface(error, 'caught');
      frame.recover({ isGuarded: recovers === 'unlessStopped' });
    }
  },
  *atomic(frame, { node }) {
    const { shield = false } = frame.node.traits ?? {};
    frame.task.atomic(shield || true);
    frame.isInSection = true;
    try {
      frame.ledger.see(yield start(node, frame));
    } finally {
      frame.isInSection = false;
      frame.task.atomic(shield);
    }
  },
  *acquire(frame, { node, release }) {
    const cleanup = callback(frame, { node: release }, { isCleanup: true });
    yield frame.task.acquire(startSeen(node, frame, { isAcquired: true }), cleanup);
  },
  defer(frame, step) {
    const cleanup = callback(frame, step, { isCleanup: true, caller: undefined });
    frame.task[step.ifRejected ? 'deferIfRejected' : 'defer'](cleanup);
  },
  spawn: (frame, step) => void frame.task.spawn(callback(frame, step)),
  act: (frame, { action }) => frame.world.act(action),
  throw(frame) {
    throw frame.fail('thrown by a body');
  },
};

/** A task of the first event of an emitter that the schedule fires. It must be let go by `owner`'s end. */
function hear(frame, listen, owner) {
  const bus = new EventEmitter();
  const task = listen(bus);
  frame.world.wait(frame, () => bus.emit('x'));
  frame.world.atEnd(() => frame.check(!bus.eventNames().length, 'a listener stayed for good'));
  (owner ?? task).onDone(() =>
    frame.check(!bus.eventNames().length, 'a listener outlived its task'),
  );
  return task;
}

/** The frame's caller, if that cannot end before the frame does. */
function lastingCallerOf(frame) {
  for (let below = frame; below !== frame.caller; below = below.parent) {
    if (below.mayOutlive) return;
  }
  return frame.caller;
}

/** Has a loop or a pool read its source, and holds it to having finished if it fulfils. */
function read(frame, node, loop) {
  const source = openSource(frame, node.source);
  const { concurrency = frame.world.concurrency } = node;
  let hasLeft = false;
  function before(item, index) {
    source.take(item);
    if (index !== node.breakAt) return;
    hasLeft = true;
    return BREAK;
  }
  frame.checks.push((outcome, isRejected) => {
    source.checkClosed(frame);
    const isOneByOne = node.type === 'each' && concurrency === 1;
    if (isOneByOne && isRejected && outcome === source.origin.failure) {
      frame.check(source.isDrained(), "a source's failure overtook its items");
    }

    if (isRejected || frame.hasRecovered) return;
    frame.check(hasLeft || source.isExhausted(), 'it fulfilled before the end of its source');
    const isClean =
      node.method === 'allSettled' ||
      frame.children.every((child) => !child.isRejected || child.isSource);
    frame.check(isClean, 'it fulfilled, though an item did not');
  });
  return loop(source.items, before, concurrency);
}

/** As natively, `all` and `race` drop a member's failure that comes second, unless it is one of cleanup. */
function dropsLikeGroup(frame, { method }) {
  const takesFailures = method === 'any' || method === 'allSettled';
  frame.mayDrop = (entry, child) =>
    !child.isSource && (takesFailures || (!entry.isUnclean && !child.wasStoppedBy(frame)));
}

const signalFor = ({ node, world }) => (node.hasSignal ? world.signal : undefined);

const NODES = {
  value: () => 1,
  failure: () => CPromise.reject(new Error('failure')),
  delay: (frame, { ms }) => CPromise.delay(frame.world.due(ms)),
  foreign(frame) {
    frame.isForeignWork = true;
    return new Promise((resolve) =>
      frame.world.wait(frame, () => resolve(void (frame.isForeignWork = false))),
    );
  },
  manual: (frame) => new CPromise((resolve) => frame.world.wait(frame, resolve)),
  shared: (frame) => frame.world.joinShared(),
  waitFor: (frame) => hear(frame, (bus) => CPromise.waitFor(bus, 'x')),

  subscription(frame) {
    const receive = (bus) => subscribe(bus, 'x').receive();
    if (frame.caller) return hear(frame, receive, lastingCallerOf(frame)?.task ?? new CPromise());
    return CPromise.run(function* () {
      yield hear(frame, receive, this);
    });
  },

  receive(frame) {
    frame.world.wait(frame, () => frame.world.act({ type: 'send' }, true));
    return frame.world.channel.receive();
  },

  /** To a channel with no room, whose receiver comes when the schedule says. */
  send(frame) {
    const channel = createChannel();
    const task = channel.send('item');
    let receiving;
    frame.world.wait(frame, () => (receiving = channel.receive()));
    frame.world.atEnd(() => {
      const isDue = !task.isRejected && !frame.hasRecovered;
      frame.check(!isDue || !receiving.isPending, 'it fulfilled, and sent nothing');
      const isWithdrawn = task.isRejected && !frame.node.traits?.shield;
      frame.check(!isWithdrawn || receiving.isPending, 'it was canceled, and sent its item');
    });
    return task;
  },

  follower: (frame, { node }) => new CPromise((resolve) => resolve(start(node, frame))),

  body: (frame, { steps }) =>
    CPromise.run(function* () {
      frame.adoptBody(this);
      for (const step of steps) {
        yield* STEPS[step.type](frame, step) ?? [];
        frame.enter();
        frame.checkTimeLeft();
      }
    }),

  chain(frame, { method, node, handler, style }) {
    const upstream = open(frame.world, node, frame);
    function before(outcome) {
      if (method === 'then') frame.ledger.see(outcome);
      if (method !== 'catch') return;
      frame.ledger.surface(outcome, 'caught');
      frame.recover();
    }
    // As natively, the failure of a `finally` handler replaces an earlier one.
    frame.checks.push((outcome) => {
      const isReplaced = method === 'finally' && outcome !== upstream.outcome && isFailure(outcome);
      if (isReplaced && upstream.isRejected) frame.ledger.excuse(upstream.outcome);
    });
    const options = { before, relays: method !== 'finally', caller: undefined };
    return CPromise.resolve(upstream.work)[method](
      callback(frame, { node: handler, style }, options),
    );
  },

  group(frame, node) {
    dropsLikeGroup(frame, node);
    return CPromise[node.method](
      node.members.map((member) => start(member, frame)),
      { signal: signalFor(frame) },
    );
  },

  pool(frame, node) {
    dropsLikeGroup(frame, node);
    return read(frame, node, (items, before, concurrency) =>
      CPromise[node.method](items, {
        concurrency,
        signal: signalFor(frame),
        mapper: callback(frame, node, { before, relays: true }),
      }),
    );
  },

  each: (frame, node) =>
    read(frame, node, (items, before, concurrency) =>
      each(items, callback(frame, node, { before }), {
        concurrency,
        idleTimeout: node.idleTimeout,
      }),
    ),

  /** Reads a producer by hand, as other libraries do, and leaves it through `return` or `throw`. */
  iterate: (frame, { source, node, count, leave }) =>
    CPromise.run(function* () {
      frame.adoptBody(this);
      const opened = openSource(frame, source);
      const { items } = opened;
      frame.checks.push(() => opened.checkClosed(frame));
      const reason = new Error('given to throw()');
      this.defer(() =>
        items[leave](reason).catch((error) => error === reason || CPromise.reject(error)),
      );
      for (let step; count-- && !(step = yield items.next()).done;) {
        opened.take(step.value);
        yield startSeen(node, frame);
      }
    }),

  retry(frame, node) {
    const { world } = frame;
    const { attemptTimeout } = node;
    frame.mayDrop = () => true;
    const before = () => void (attemptTimeout && world.due(attemptTimeout));
    return CPromise.retry(callback(frame, node, { before, relays: true }), {
      retries: 2,
      signal: signalFor(frame),
      attemptTimeout,
      delay: () => (frame.enter(), world.due(3)),
    });
  },

  abortable: (frame, { node }) =>
    abortable(async (signal) => {
      frame.enter();
      await CPromise.resolve(startSeen(node, frame)).listen(signal);
    }),

  limiter(frame, node) {
    const { limiter, runs, options } = frame.world.gateFor(frame);
    function before() {
      frame.load = node.cost ?? 1;
      const load = [...runs].reduce((sum, run) => sum + (run.load ?? 0), 0);
      frame.check(load <= options.concurrency, 'too many runs had a slot');
    }
    runs.add(frame);
    frame.checks.push(() => {
      runs.delete(frame);
      frame.check(limiter.running + limiter.waiting <= runs.size, 'it settled with its slot');
    });
    return limiter.run(callback(frame, node, { before, relays: true }), {
      priority: node.priority,
      cost: node.cost,
      signal: signalFor(frame),
    });
  },

  runner(frame, node) {
    const { runner } = frame.world.gateFor(frame);
    const { combine: isShared, catchErrors } = frame.world.scenario.runner ?? {};
    if (catchErrors) frame.recover();
    frame.mayDrop = () => catchErrors === true;
    const role = isShared ? { isLoose: true, isShared } : { relays: true };
    // Calls for equal nodes have equal arguments, as `combine` sees only what is enumerable.
    return runner(Object.defineProperty({ ...node }, 'fn', { value: callback(frame, node, role) }));
  },
};
