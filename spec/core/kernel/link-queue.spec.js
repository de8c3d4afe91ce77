import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { expectCanceled, pendingTask, turn } from '../../support/helpers.js';

describe('a link behind other links', () => {
  it('leaves a shared chain without waiting for it, in its own async context', async () => {
    const context = new AsyncLocalStorage();
    const source = pendingTask();
    const shared = source.then().then().then();
    const [first, second, staying] = ['first', 'second', 'staying'].map((name) =>
      context.run(name, () => shared.done(() => context.getStore())),
    );
    second.cancel();
    expect(await second).to.equal('second');
    first.cancel();
    expect(await first).to.equal('first');
    expect(shared.isPending).to.equal(true);
    source.resolve();
    expect(await staying).to.equal('staying');
    context.disable();
  });

  it('leaves a detached chain without waiting for it', async () => {
    const detached = pendingTask().then().then().atomic('detached');
    const link = detached.then();
    link.cancel();
    await expectCanceled(link);
    expect(detached.isPending).to.equal(true);
  });

  for (const result of ['a value', 'a promise']) {
    it(`runs in the order of the then calls, when its upstream returns ${result}`, async () => {
      const log = [];
      const upstream = CPromise.resolve().then(() => {
        upstream.then(() => log.push('from the handler'));
        return result === 'a value' ? 1 : Promise.resolve(1);
      });
      upstream.onDone(() => upstream.then(() => log.push('from a listener')));
      upstream.then(() => log.push('first'));
      upstream.then(() => log.push('second'));
      await turn();
      expect(log).to.deep.equal(['first', 'second', 'from the handler', 'from a listener']);
    });
  }
});
