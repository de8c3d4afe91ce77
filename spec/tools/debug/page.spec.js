// What docs/debugging.md shows as output is what its programs print.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { startProgram } from './support.js';

const page = readFileSync('docs/debugging.md', 'utf8');
const blocksOf = (info) =>
  [...page.matchAll(RegExp('^```' + info + '\\n([^]*?)^```', 'gm'))].map(([, code]) => code);
const general = (text) => text.replace(/file:[^:]*/g, 'file').replace(/\d+ ms old/g, 'age');

describe('the page on debugging', function () {
  this.timeout(120_000);
  const [stacks, atExit] = blocksOf('text');

  it('shows the stacks of a failure and a timeout', async () => {
    const { stdout } = await startProgram(blocksOf('js fragment')[0], []).ended;
    expect(general(stdout)).to.equal(general(stacks));
  });

  it('shows what is printed at exit', async () => {
    const { stderr } = await startProgram(blocksOf('js')[0].replace('disable();', ''), []).ended;
    expect(general(stderr)).to.equal(general(atExit));
  });
});
