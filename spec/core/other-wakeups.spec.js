// `npm run test:hosts` runs all the core's tests in these ways.
import { expect } from 'chai';
import { POSES, mochaAsHost } from '../support/mocha-as-host.js';

describe('waking and checkpoints work', () => {
  for (const host of Object.keys(POSES)) {
    it(`on a host that is not Node: ${host}`, async () => {
      const specs = ['spec/core/kernel/wakeup.spec.js', 'spec/core/features/checkpoint.spec.js'];
      const { passed, failure } = await mochaAsHost(host, ...specs);
      expect(failure).to.equal(null);
      expect(passed).to.be.above(5);
    });
  }
});
