// Generates scenarios: nested programs, and a schedule of what happens to them from outside.
import fc from 'fast-check';
import { copy, few, shape, sometimes } from '../../core/properties/arbitraries.js';

const { constantFrom: oneOf, nat, record } = fc;
const weigh = (weight, arbitrary) => ({ weight, arbitrary });
const flag = (freq) => sometimes(fc.constant(true), freq);
const ms = fc.integer({ min: 1, max: 40 });

/** Picks one of the pending tasks. Without one, an action has the target of the last. */
const target = fc.option(nat(7), { nil: undefined, freq: 3 });

const stops = ['cancel', 'halt', 'resolve', 'reject', 'timeout', 'deadline'];
const controls = ['hold', 'widen', 'narrow', 'idle', 'reset', 'cancelCalls', 'haltCalls'];
const action = fc.oneof(
  weigh(8, record({ type: oneOf(...stops, 'cancel', 'halt', 'pause', 'pause', 'resume'), target })),
  weigh(3, record({ type: oneOf('release', 'release', 'send', 'flush', 'abort'), target })),
  weigh(2, record({ type: oneOf(...controls), target })),
);

/**
 * `isSerial` programs do one thing at a time, and are acted on only when they are at rest. So their
 * outcomes cannot depend on the order of microtasks, and two ways to run one can be compared.
 */
function programs(isSerial) {
  const unlessSerial = (...choices) => (isSerial ? [] : choices);
  const ifParallel = (arbitrary) => (isSerial ? fc.constant(undefined) : arbitrary);

  const traits = sometimes(
    fc.oneof(
      record({ timeout: ms }),
      record({ deadline: ms, grace: sometimes(ms, 1) }),
      record({ shield: oneOf('await', ...unlessSerial('detached')) }),
      ...unlessSerial(
        record({ listens: fc.constant(true) }),
        record({ on: oneOf('cancel', 'done', 'pause'), action }),
      ),
    ),
    2,
  );
  const task = (type, fields) => shape(type, { ...fields, traits });
  /** The kind of function through which a feature calls the node inside it. */
  const style = oneOf('plain', 'plain', 'generator', 'generator', ...unlessSerial('async'));
  const hasSignal = flag(6);
  const handlerKind = oneOf('then', 'catch', 'finally');
  const groupKind = oneOf('all', 'race', 'any', 'allSettled');
  const poolKind = oneOf('all', 'all', 'allSettled');
  const breakAt = sometimes(nat(1), 2);
  const idleTimeout = ifParallel(sometimes(ms));
  const cost = ifParallel(sometimes(nat(2), 3));

  const instant = record({ type: oneOf('value', 'value', 'failure') });
  const leaf = fc.oneof(
    weigh(3, task('delay', { ms })),
    weigh(2, record({ type: oneOf('value', 'failure', 'foreign', 'manual') })),
    weigh(2, task(undefined, { type: oneOf('subscription', 'waitFor', 'receive', 'send') })),
    ...unlessSerial(shape('shared')),
  );

  /** What a source does before an item or its end: nothing, or wait for the clock or the schedule. */
  const gap = isSerial ? fc.constant('wait') : fc.oneof(oneOf('none', 'none', 'wait'), ms);
  const supply = {
    gaps: few(gap),
    lastGap: gap,
    ending: sometimes(oneOf('failure', 'timeout'), 1),
  };
  const concurrency = ifParallel(oneOf(1, 2, 2, 0));

  /** `ours` can be read by hand, `direct` by a group too, and `any` by `each`. */
  function sourcesOver(node) {
    const produce = shape('produce', {
      ...supply,
      work: ifParallel(sometimes(node, 2)),
      cleanup: sometimes(leaf, 1),
    });
    const overflow = ifParallel(sometimes(oneOf('dropOldest', 'dropNewest', 'fail')));
    const foreign = oneOf(
      'array',
      'generator',
      'asyncGenerator',
      'nodeStream',
      'webStream',
      'request',
    );
    const piped = fc.oneof(
      weigh(3, produce),
      weigh(3, shape('channel', { ...supply, capacity: nat(2), overflow })),
      shape('subscribe', supply),
    );
    const origin = fc.oneof(
      weigh(7, piped),
      shape('iterator', { ...supply, closeMs: sometimes(ms, 1), failsToClose: flag(3) }),
      ...unlessSerial(weigh(3, record({ type: foreign, ...supply }))),
    );
    const opened = shape('opened', {
      source: origin,
      how: oneOf('plain', 'promise', 'task', ...unlessSerial('asyncGenerator')),
      gap,
    });
    // A stage works while its consumer does, so a serial program gives it nothing to wait for.
    const mapped = isSerial ? instant : fc.oneof(leaf, node);
    const stageOver = (source) =>
      fc.oneof(
        weigh(2, shape('map', { source, node: mapped, style, concurrency, ordered: fc.boolean() })),
        shape('batch', {
          source,
          size: oneOf(1, ...unlessSerial(2, 3)),
          wait: ifParallel(sometimes(ms, 1)),
        }),
      );
    const first = fc.oneof(weigh(4, origin), opened);
    const stage = stageOver(fc.oneof(weigh(3, first), stageOver(first)));
    // A group does not wait for a foreign source that is being read, and a concurrent one reads ahead.
    const direct = fc.oneof(weigh(3, isSerial ? piped : origin), stage);
    return { ours: fc.oneof(produce, stage), direct, any: fc.oneof(weigh(3, first), stage) };
  }

  function nodesOver(node) {
    const { ours, direct, any } = sourcesOver(node);
    const step = fc.oneof(
      weigh(5, shape('yield', { node })),
      shape('try', { node, recovers: oneOf('always', 'unlessStopped', 'never') }),
      weigh(2, shape('defer', { node: fc.oneof(leaf, node), style, ifRejected: flag(3) })),
      shape('acquire', { node, release: leaf }),
      shape('throw'),
      ...unlessSerial(
        shape('spawn', { node, style }),
        shape('atomic', { node }),
        shape('act', { action }),
      ),
    );
    const members = fc.array(node, { minLength: 1, maxLength: isSerial ? 1 : 3 });
    const calls = { node, style };
    const kinds = {
      body: [4, { steps: fc.array(step, { minLength: 1, maxLength: 3 }) }],
      chain: [2, { ...calls, method: handlerKind, handler: fc.oneof(leaf, node) }],
      // Members start before their group, so its signal, if it has aborted, races their first steps.
      group: [2, { members, method: groupKind, hasSignal: ifParallel(hasSignal) }],
      pool: [2, { ...calls, source: direct, concurrency, method: poolKind, hasSignal }],
      each: [3, { ...calls, source: any, concurrency, breakAt, idleTimeout }],
      iterate: [1, { node, source: ours, count: nat(2), leave: oneOf('return', 'throw') }],
      retry: [1, { ...calls, attemptTimeout: sometimes(ms, 2), hasSignal }],
      abortable: [1, { node }],
      follower: [1, { node }],
      limiter: [2, { ...calls, cost, priority: sometimes(nat(1)), hasSignal }],
      runner: [2, calls],
    };
    const tasks = Object.entries(kinds).map(([type, [weight, fields]]) =>
      weigh(weight, task(type, fields)),
    );
    return fc.oneof(leaf, ...tasks);
  }

  const twoDeep = nodesOver(leaf);
  const threeDeep = nodesOver(fc.oneof(leaf, weigh(2, twoDeep)));
  return { twoDeep, root: fc.oneof(threeDeep, nodesOver(fc.oneof(leaf, weigh(2, threeDeep)))) };
}

const limiter = record({
  concurrency: oneOf(1, 1, 2),
  rate: sometimes(record({ limit: oneOf(1, 2), per: ms })),
  queueSize: sometimes(nat(1)),
});

const runner = record({
  threads: oneOf(0, 1, 1, 2),
  cancelPrevious: flag(3),
  combine: flag(4),
  keepResult: flag(3),
  catchErrors: sometimes(oneOf('canceled', true)),
  queueSize: sometimes(nat(1)),
  overflow: sometimes(fc.constant('dropOldest')),
  isKeyed: flag(5),
  pace: sometimes(fc.oneof(record({ debounce: ms }), record({ throttle: ms })), 2),
});

/** Before its action, a step lets time or the sources move on `advances` times, then some microtasks run. */
const scheduleOf = (action, microtasks) =>
  fc.array(record({ advances: oneOf(0, 0, 1, 1, 2, 3), microtasks, action }), { maxLength: 5 });

export function scenarios() {
  const { twoDeep, root } = programs(false);
  return record({
    roots: fc.array(root, { minLength: 1, maxLength: 2 }),
    shared: twoDeep,
    isAwaited: fc.boolean(),
    limiter,
    runner,
    schedule: scheduleOf(action, fc.oneof(nat(3), nat(14))),
  }).map((scenario) => copy(scenario));
}

export const serialScenarios = () =>
  record({
    isSerial: fc.constant(true),
    roots: fc.tuple(programs(true).root),
    schedule: scheduleOf(
      record({ type: oneOf(...stops, 'abort'), target }),
      fc.constant(undefined),
    ),
  }).map((scenario) => copy(scenario));
