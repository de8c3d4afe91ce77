import { expect } from 'chai';
import { node } from './support/project.js';

async function resultsWith(library, when) {
  const { stdout, stderr } = await node('fixtures/global-promise.cjs', library, when);
  expect(stderr).to.equal('');
  const { isReplaced, results } = JSON.parse(stdout);
  expect(isReplaced).to.equal(library !== 'native');
  return results;
}

describe('every entry', () => {
  let native;
  before(async () => {
    native = await resultsWith('native', 'before');
    expect(JSON.stringify(native)).not.to.match(/it (hung|threw)/);
    expect(native).to.deep.include({ all: [1, 2], react: ['async cleaned', 'generator cleaned'] });
  });

  for (const library of ['bluebird', 'core-js']) {
    for (const when of ['before', 'after']) {
      it(`does the same with ${library} made the global Promise ${when} it loads`, async () => {
        expect(await resultsWith(library, when)).to.deep.equal(native);
      });
    }
  }
});
