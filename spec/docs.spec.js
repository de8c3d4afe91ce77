// Runs each `js` block of the docs, checks its `// => output` comments, and compiles `ts` blocks.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { typeErrors } from './support/compile.js';

const pages = ['README.md', ...readdirSync('docs').map((name) => join('docs', name))]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(path, 'utf8') }));

const blocksOf = (language) =>
  pages.flatMap(({ path, text }) =>
    [...text.matchAll(/^```(.*)\n([^]*?)^```/gm)]
      .filter(([, info]) => info === language)
      .map(({ 2: code, index }) => ({ path, code, line: text.slice(0, index).split('\n').length })),
  );

const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

describe('the docs', function () {
  this.timeout(120_000);

  for (const { path, line, code } of blocksOf('js')) {
    it(`have a working example at ${path}:${line}`, async () => {
      const args = ['--input-type=module', '-e', code];
      const { stdout, stderr } = await promisify(execFile)(process.execPath, args, {
        timeout: 60_000,
      });
      const promised = [...code.matchAll(/\/\/ => (.*)/g)].map(([, output]) => output);
      expect(stderr).to.equal('');
      expect(stdout.split('\n').slice(0, -1)).to.deep.equal(promised);
    });
  }

  it('have TypeScript examples that compile', async () => {
    // Inside the project, where the package's own name resolves.
    const folder = 'spec/.doc-examples';
    mkdirSync(folder, { recursive: true });
    try {
      const files = blocksOf('ts').map(({ path, line, code }) => {
        const file = join(folder, `${basename(path, '.md')}-${line}.ts`);
        writeFileSync(file, code);
        return file;
      });
      const options =
        '--ignoreConfig --noEmit --strict --skipLibCheck --types node --target es2022 --module nodenext';
      expect(await typeErrors(...options.split(' '), ...files)).to.equal('');
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  it('link only to files and headings that exist', () => {
    for (const { path, text } of pages) {
      const prose = text.replace(/^```[^]*?^```|`.*?`/gm, '');
      for (const [link, file, anchor] of prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)) {
        const target = file ? join(dirname(path), file) : path;
        expect(existsSync(target), `${path}: ${link}`).to.equal(true);
        if (anchor) expect(anchorsOf(readFileSync(target, 'utf8')), path).to.include(anchor);
      }
    }
  });
});
