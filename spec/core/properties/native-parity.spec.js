import { expect } from 'chai';
import { CPromise } from 'coscope';
import fc from 'fast-check';
import { fakeClock, strayErrors, turn } from '../../support/helpers.js';
import { settings } from './settings.js';

const shape = (type, fields) => fc.record({ type: fc.constant(type), ...fields });
const method = fc.constantFrom('all', 'allSettled', 'race', 'any');

const { program } = fc.letrec((tie) => ({
  program: fc.oneof(
    { maxDepth: 4 },
    shape('leaf', { fails: fc.boolean(), foreign: fc.boolean(), order: fc.nat(9) }),
    shape('body', { first: tie('program'), second: tie('program'), recovers: fc.boolean() }),
    shape('link', {
      method: fc.constantFrom('then', 'catch'),
      upstream: tie('program'),
      result: tie('program'),
    }),
    // It does not wait: a group settles only after its losers' cleanup, and a native one before.
    shape('finally', { upstream: tie('program'), fails: fc.boolean() }),
    shape('group', { method, members: fc.array(tie('program'), { minLength: 1, maxLength: 3 }) }),
  ),
}));

/** Gives each leaf a duration such that no two paths through the program take equally long. */
function timeLeaves(root) {
  const leaves = [];
  const copy = JSON.parse(JSON.stringify(root), (_key, node) => {
    if (node?.type === 'leaf') leaves.push(node);
    return node;
  });
  leaves.sort((a, b) => a.order - b.order).forEach((leaf, rank) => (leaf.ms = 2 ** rank));
  fc.pre(leaves.length <= 28);
  return copy;
}

const bodies = new Map([
  [
    Promise,
    async ({ first, second, recovers }, run) => {
      try {
        return [await run(first), await run(second)];
      } catch (error) {
        if (!recovers) throw error;
        return { caught: error };
      }
    },
  ],
  [
    CPromise,
    CPromise.promisify(function* ({ first, second, recovers }, run) {
      try {
        return [yield run(first), yield run(second)];
      } catch (error) {
        if (!recovers) throw error;
        return { caught: error };
      }
    }),
  ],
]);

function interpret(Class, node) {
  const run = (next) => interpret(Class, next);
  if (node.type === 'body') return bodies.get(Class)(node, run);
  if (node.type === 'group') return Class[node.method](node.members.map(run));
  if (node.type === 'finally') {
    return Class.resolve(run(node.upstream)).finally(() => {
      if (node.fails) throw new Error('from finally');
    });
  }
  if (node.type === 'link') {
    return Class.resolve(run(node.upstream))[node.method](() => run(node.result));
  }
  return new (node.foreign ? Promise : Class)((resolve, reject) =>
    setTimeout(node.fails ? reject : resolve, node.ms, node.ms),
  );
}

/** Plain data, in which an AggregateError shows its contents. */
const outcomeOf = async (promise) =>
  JSON.stringify(await Promise.allSettled([promise]), (_key, value) =>
    value instanceof Error ? [value.name, value.errors] : value,
  );

describe('a program that cancels nothing', function () {
  this.timeout(0);

  it('gives the values and errors that native promises give', () => {
    const clock = fakeClock();
    const property = fc.asyncProperty(program, async (generated) => {
      const node = timeLeaves(generated);
      const outcomes = [];
      for (const Class of [Promise, CPromise]) {
        outcomes.push(outcomeOf(interpret(Class, node)));
        do {
          clock.next();
          await turn();
        } while (clock.countTimers());
      }
      const stray = await strayErrors();
      expect(await outcomes[1]).to.equal(await outcomes[0]);
      // A loser's `finally` handler runs when it is halted, and its failure is not dropped.
      if (stray.length) expect(JSON.stringify(node)).to.include('finally');
    });
    return fc.assert(property, settings);
  });

  it('breaks ties within one turn of the event loop as native promises do', () => {
    const member = fc.record({
      kind: fc.constantFrom('value', 'foreign', 'own', 'late', 'body'),
      fails: fc.boolean(),
      links: fc.nat(3),
    });
    function gather(Class, name, members) {
      const late = [];
      const items = members.map(({ kind, fails, links }, index) => {
        if (kind === 'value') return index;
        const settle = fails ? 'reject' : 'resolve';
        let item;
        if (kind === 'late') {
          item = new Class((resolve, reject) => late.push(() => (fails ? reject : resolve)(index)));
        } else if (kind === 'body') {
          const ready = { first: index, second: index };
          item = bodies.get(Class)(ready, (value) => Promise[settle](value));
        } else item = (kind === 'own' ? Class : Promise)[settle](index);
        for (let left = links; left--;) item = item.then((value) => value);
        return item;
      });
      const group = Class[name](items);
      for (const settle of late.reverse()) settle();
      return outcomeOf(group);
    }
    const property = fc.asyncProperty(
      method,
      fc.array(member, { minLength: 1, maxLength: 5 }),
      async (name, members) => {
        // A loser that is halted just as it fails has its failure reported; that is no outcome.
        const restore = CPromise.onStrayError(() => {});
        const outcome = await gather(CPromise, name, members);
        restore();
        expect(outcome).to.equal(await gather(Promise, name, members));
      },
    );
    return fc.assert(property, settings);
  });
});
