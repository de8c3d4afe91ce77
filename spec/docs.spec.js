// Runs each `js` block of the docs, checks its `// => output` comments, and compiles `ts` blocks.
// A block marked `js file=NAME` is a module that the other blocks of its page may import.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { typeErrors } from './support/compile.js';

const inDocs = readdirSync('docs', { recursive: true }).map((name) => join('docs', name));
const pages = ['README.md', 'CONTRIBUTING.md', ...inDocs]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(path, 'utf8') }));

const blocks = pages.flatMap(({ path, text }) =>
  [...text.matchAll(/^```(.*)\n([^]*?)^```/gm)].map(({ 1: info, 2: code, index }) => {
    return { path, info, code, line: text.slice(0, index).split('\n').length };
  }),
);
const blocksOf = (language) => blocks.filter(({ info }) => info === language);

// Inside the project, where the package's own name resolves.
const SCRATCH = 'spec/.doc-examples';

/** Writes a file into the page's own scratch folder, and returns its path. */
function writeFor(page, name, code) {
  const file = join(SCRATCH, page, name);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, code);
  return file;
}

function runExample(page, code, folder, ...flags) {
  for (const other of blocks.filter(({ path }) => path === page)) {
    const [, name] = other.info.split('js file=');
    if (name) writeFor(page, join(folder, name), other.code);
  }
  const cwd = dirname(writeFor(page, join(folder, 'example.mjs'), code));
  return promisify(execFile)(process.execPath, [...flags, 'example.mjs'], { cwd, timeout: 60_000 });
}

const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

describe('the docs', function () {
  this.timeout(120_000);
  after(() => rmSync(SCRATCH, { recursive: true, force: true }));

  for (const { path, line, code } of blocksOf('js')) {
    it(`have a working example at ${path}:${line}`, async () => {
      // An example must give `coscope/debug` nothing to warn of, unless it is a mistake on purpose,
      // or leaves a tree pending in order to draw it.
      const isSound = !path.includes('debugging') && !code.includes('.toString(true)');
      const runs = [runExample(path, code, 'plain')];
      if (isSound) runs.push(runExample(path, code, 'debug', '--import=coscope/debug/register'));
      const stdout = [...code.matchAll(/\/\/ => (.*\n)/g)].map(([, output]) => output).join('');
      for (const output of await Promise.all(runs)) {
        expect(output).to.deep.equal({ stdout, stderr: '' });
      }
    });
  }

  it('have TypeScript examples that compile', async () => {
    const files = blocksOf('ts').map(({ path, line, code }) => writeFor(path, `${line}.ts`, code));
    const options =
      '--ignoreConfig --noEmit --strict --skipLibCheck --types node --target es2022 --module nodenext';
    expect(await typeErrors(...options.split(' '), ...files)).to.equal('');
  });

  it('link only to files and headings that exist', () => {
    const broken = pages.flatMap(({ path, text }) => {
      const prose = text.replace(/^```[^]*?^```|`.*?`/gm, '');
      return [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
        .filter(([, file, anchor]) => {
          const target = file ? join(dirname(path), file) : path;
          if (!existsSync(target)) return true;
          return anchor && !anchorsOf(readFileSync(target, 'utf8')).includes(anchor);
        })
        .map(([link]) => `${path}: ${link}`);
    });
    expect(broken).to.deep.equal([]);
  });

  it('are all listed in the index', () => {
    const index = readFileSync('docs/README.md', 'utf8');
    const names = readdirSync('docs', { recursive: true }).filter((name) => name.endsWith('.md'));
    expect(names.filter((name) => !index.includes(`(${name})`))).to.deep.equal(['README.md']);
  });
});
