// Random task trees, and random schedules of things to do to them. Both are plain data.
import fc from 'fast-check';
import { brokenSources, oddValues } from '../../support/odd-values.js';
import { copy, few, shape, sometimes } from './arbitraries.js';

/** Picks one of the tasks or waits that exist at the time. */
const target = fc.nat(11);
const ms = fc.integer({ min: 1, max: 30 });

const action = fc.oneof(
  shape('cancel', { target, forced: fc.boolean(), priority: fc.nat(1) }),
  shape('halt', { target }),
  shape('timeout', { target, ms }),
  shape('deadline', { target, ms, grace: fc.nat(9) }),
  shape('pause', { target }),
  shape('resume', { target }),
  shape('settle', { target }),
  shape('fail', { target }),
  shape('abort'),
);

const traits = fc.record({
  shield: sometimes(fc.constantFrom('await', 'await', 'detached')),
  timeout: sometimes(ms, 8),
  listens: sometimes(fc.constant(true), 8),
  observed: sometimes(fc.constant(true), 3),
  weight: sometimes(fc.nat(3)),
  listener: sometimes(
    fc.record({ event: fc.constantFrom('cancel', 'done', 'pause', 'resume', 'progress'), action }),
  ),
});

const oddKind = fc.constantFrom(...Object.keys(oddValues));
const ODD_LEAVES = [
  shape('odd value', { kind: oddKind }),
  // The harness knows a child's failure by the halt's `cause`, which `undefined` cannot be.
  shape('odd failure', { kind: oddKind.filter((kind) => kind !== 'undefined') }),
  shape('broken source', { kind: fc.constantFrom(...Object.keys(brokenSources)) }),
];

/**
 * With `lossless`, nothing in the program may rightly swallow or copy a failure: no recovery, no
 * sharing, no `finally` block that replaces an error.
 */
function nodes(lossless, odd) {
  const unless = (...choices) => (lossless ? [] : choices);
  return fc.letrec((tie) => {
    const node = tie('node');
    const steps = few(tie('step'));
    const depth = { depthIdentifier: 'tree', maxDepth: 6, depthSize: 'medium' };
    return {
      leaf: fc.oneof(
        shape('delay', { ms, traits }),
        shape('manual', { traits }),
        shape('foreign'),
        shape('value'),
        shape('ready'),
        shape('failure'),
        ...unless(shape('shared', { target })),
        ...(odd ? ODD_LEAVES : []),
      ),
      body: shape('body', { steps, traits, returns: sometimes(node), innerWeight: fc.nat(4) }),
      node: fc.oneof(
        depth,
        tie('leaf'),
        { arbitrary: tie('body'), weight: 3 },
        shape('link', {
          method: fc.constantFrom('then', 'finally', ...unless('catch', 'canceled', 'done')),
          upstream: node,
          result: lossless ? fc.constant({ type: 'ready' }) : node,
          action: sometimes(action),
          traits,
        }),
        shape('group', {
          method: fc.constantFrom('all', 'race', ...unless('allSettled', 'any')),
          members: fc.array(node, { minLength: 1, maxLength: 3 }),
          concurrency: fc.nat(2),
          traits,
        }),
        shape('follower', { inner: node, traits }),
        ...unless(shape('retry', { attempt: node, attemptTimeout: sometimes(ms, 1), traits })),
      ),
      step: fc.oneof(
        depth,
        shape('yield', { node: tie('leaf') }),
        { arbitrary: shape('yield', { node }), weight: 2 },
        shape('spawn', { node }),
        shape('defer', { node: tie('leaf'), fails: fc.boolean() }),
        shape('acquire', { node, fails: fc.boolean() }),
        shape('rollback'),
        shape('act', { action }),
        ...unless(
          shape('try', { steps, recovers: fc.boolean(), handler: steps, cleanup: steps }),
          shape('throw'),
        ),
      ),
    };
  });
}

const schedule = fc.array(
  fc.oneof(
    { arbitrary: action, weight: 5 },
    shape('tick', { ms }),
    shape('microtasks', { count: fc.integer({ min: 1, max: 4 }) }),
    shape('turn'),
  ),
  { maxLength: 14, size: 'max' },
);

/** Shared work that waited on shared work could wait on itself. */
const unshared = (data) => copy(data, (_key, value) => (value === 'shared' ? 'value' : value));

export function scenarios({ lossless = false, odd = false } = {}) {
  const { node, body } = nodes(lossless, odd);
  return fc
    .record({
      shared: lossless ? fc.constant([]) : few(node, 2).map(unshared),
      roots: fc.array(fc.oneof(body, node), { minLength: 1, maxLength: 2 }),
      schedule,
    })
    .map((scenario) => copy(scenario));
}
