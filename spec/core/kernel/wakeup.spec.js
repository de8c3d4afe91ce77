import { createHook } from 'node:async_hooks';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { pendingTask } from '../../support/helpers.js';

describe('waking', () => {
  it('allocates only what the host needs to keep its async context', () => {
    const types = [];
    const hook = createHook({ init: (_id, type) => types.push(type) }).enable();
    pendingTask().then();
    hook.disable();
    const promises = ['PROMISE', 'PROMISE'];
    const onNode = process.getBuiltinModule ? ['coscope'] : promises;
    expect(types).to.eql({ browser: [], other: promises }[process.env.POSE_AS] ?? onNode);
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
