import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { typeErrors } from '../support/compile.js';

const filesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

describe('the types', function () {
  this.timeout(180_000);

  for (const project of filesIn('spec/types', 'tsconfig.json')) {
    it(`accept right uses and refuse wrong ones in ${project}`, async () => {
      expect(await typeErrors('-p', project)).to.equal('');
    });
  }

  it('say `any` only of what a bare yield gives back, and of a reason as Promise does', () => {
    const uses = filesIn('dist/cjs', '.d.ts').flatMap((file) =>
      readFileSync(file, 'utf8')
        .replace(/\/\*[^]*?\*\/|\/\/.*/g, '')
        .split('\n')
        .map((line) => line.replace(/onRejected\?: \(\(reason: any\)/, ''))
        .filter((line) => /\bany\b(?![<("])/.test(line)),
    );
    expect(uses).to.have.length(1);
    expect(uses[0]).to.include('type TaskBody');
  });
});
