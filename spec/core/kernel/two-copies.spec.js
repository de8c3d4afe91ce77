import { createRequire } from 'node:module';
import * as ours from 'coscope';
import { expect } from 'chai';
import * as twin from '../../../dist/esm/index.js';
import { describeTwoCopies } from '../../support/two-copies.js';

describeTwoCopies('two builds of this release', () => [ours, twin]);

describe('the errors of another copy', () => {
  it('pass instanceof, which subclasses keep to themselves', () => {
    for (const name of ['CanceledError', 'TimeoutError']) {
      class Special extends ours[name] {}
      expect(new twin[name]()).to.be.instanceOf(ours[name]).and.not.instanceOf(Special);
      expect(new Special()).to.be.instanceOf(Special).and.instanceOf(twin[name]);
      expect([null instanceof ours[name], new Error() instanceof ours[name]]).to.eql([
        false,
        false,
      ]);
    }
  });
});

describe('c-promise2', () => {
  it('can still wait on a task', async () => {
    const { CPromise: Theirs } = createRequire(import.meta.url)('c-promise2');
    const work = new ours.CPromise();
    const waiting = Theirs.resolve(work, { atomic: false });
    waiting.cancel();
    await waiting.catch(() => {});
    expect(work.isCanceled).to.equal(true);
    expect(await Theirs.resolve(ours.CPromise.delay(1, 'value'))).to.equal('value');
  });
});
