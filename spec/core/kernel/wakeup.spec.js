import { createHook } from 'node:async_hooks';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { pendingTask } from '../../support/helpers.js';

describe('waking', () => {
  it('uses an AsyncResource exactly where the host offers one', () => {
    const types = [];
    const hook = createHook({ init: (_id, type) => types.push(type) }).enable();
    pendingTask().then();
    hook.disable();
    expect(types).to.eql(process.getBuiltinModule ? ['coscope'] : ['PROMISE', 'PROMISE']);
  });

  it('keeps the order of native promises, in a burst and after it', async () => {
    async function orderOf(Class) {
      const log = [];
      const chains = Array.from({ length: 3000 }, (_, index) =>
        (index % 3 ? Class : Promise)
          .resolve()
          .then(() => log.push(index))
          .then(() => log.push(-index)),
      );
      await Promise.all(chains);
      return log;
    }
    expect(await orderOf(CPromise)).to.eql(await orderOf(Promise));
  });
});
