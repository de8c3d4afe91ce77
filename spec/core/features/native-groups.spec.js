import { expect } from 'chai';
import { CPromise } from 'coscope';
import sinon from 'sinon';
import {
  deferred,
  expectCanceled,
  isCollected,
  pendingTask,
  reasonOf,
  turn,
} from '../../support/helpers.js';

const gates = (count) => Array.from({ length: count }, deferred);
const promisesOf = (list) => list.map(({ promise }) => promise);

describe('a group of native promises', () => {
  it('tells a late reader what has finished, and counts on from there', async () => {
    const items = gates(4);
    const group = CPromise.all([...promisesOf(items), pendingTask().weight(4)]);
    items[2].resolve();
    await turn();
    expect([group.inspect().progress, group.progress()]).to.eql([0.125, 0.125]);
    const values = [];
    group.progress((value) => values.push(value));
    for (const { resolve } of items) resolve();
    await turn();
    expect(values).to.eql([0.25, 0.375, 0.5]);
    group.cancel();
    await expectCanceled(group);
  });

  it('keeps the order of its input, whatever the order of the outcomes', async () => {
    const items = gates(3);
    const [settled, any] = [
      CPromise.allSettled(promisesOf(items)),
      CPromise.any(promisesOf(items)),
    ];
    for (const index of [2, 0, 1]) items[index].reject(index);
    expect((await settled).map(({ reason }) => reason)).to.eql([0, 1, 2]);
    expect((await reasonOf(any)).errors).to.eql([0, 1, 2]);
  });

  it('cancels the pending promises that have a cancel method, and no others', async () => {
    const items = gates(5);
    const cancels = [0, 2, 3].map((index) => (items[index].promise.cancel = sinon.spy()));
    const group = CPromise.all(promisesOf(items));
    items[0].resolve();
    items[2].reject('failed');
    expect(await reasonOf(group)).to.equal('failed');
    expect(cancels.map(({ callCount }) => callCount)).to.eql([0, 0, 1]);
  });

  it('counts each promise against its concurrency', async () => {
    const items = gates(5);
    const mapper = sinon.spy(({ promise }) => promise);
    const group = CPromise.all(items, { concurrency: 2, mapper });
    for (const [index, started] of [
      [1, 3],
      [0, 4],
      [2, 5],
      [3, 5],
      [4, 5],
    ]) {
      items[index].resolve(index);
      await turn();
      expect(mapper.callCount).to.equal(started);
    }
    expect(await group).to.eql([0, 1, 2, 3, 4]);
  });

  it('is not kept alive by promises that outlast it', async () => {
    const promises = promisesOf(gates(2));
    const reference = new WeakRef(CPromise.race([...promises, Promise.resolve()]));
    expect(await isCollected(reference)).to.equal(true);
    expect(promises).to.have.length(2);
  });
});
