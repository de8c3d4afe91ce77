import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import coscope from 'coscope/eslint';
import { ESLint } from 'eslint';
import ts from 'typescript';
import tseslint from 'typescript-eslint';
import { applied, compile, lintPlain, lintWithTypes } from './support.js';

const rulesOf = (messages) => messages.map(({ ruleId }) => ruleId);

/** `code` with the first suggestion of its only report. */
function mended(code, path) {
  const messages = lintPlain(code, path);
  expect(messages).to.have.length(1);
  const result = applied(code, messages[0].suggestions[0]);
  expect(lintPlain(result, path)).to.deep.equal([]);
  return result;
}

async function outputOf(code) {
  const args = ['--input-type=module', '-e', code];
  return (await promisify(execFile)(process.execPath, args)).stdout.trim();
}

describe('eslint: the plugin', () => {
  it('is the same to import and to require', () => {
    const required = createRequire(import.meta.url)('coscope/eslint');
    expect(required.default).to.equal(coscope);
    expect(required.configs.recommended.plugins.coscope).to.equal(coscope);
    expect(required.rules).to.equal(coscope.rules);
  });

  it('switches on, and documents, every rule', () => {
    const page = readFileSync('docs/eslint.md', 'utf8');
    for (const name of Object.keys(coscope.rules)) {
      expect(coscope.configs.recommended.rules).to.include({ [`coscope/${name}`]: 'error' });
      expect(page).to.include(`## ${name}\n`);
    }
  });

  it("silences typescript-eslint's configs about a sound body", () => {
    const [file] = compile([
      `import { CPromise } from 'coscope';
      export const poll = CPromise.promisify(function* () {
        this.timeout(5);
        this.defer(() => { console.log('over'); });
        this.spawn(CPromise.delay(5));
        yield* CPromise.delay(5);
      });`,
    ]);
    const strict = tseslint.configs.strictTypeChecked;
    expect(rulesOf(lintWithTypes(file, ...strict))).to.deep.equal(
      Array(3).fill('@typescript-eslint/no-floating-promises'),
    );
    expect(lintWithTypes(file, ...strict, coscope.configs.recommended)).to.deep.equal([]);
  });

  it('leaves no-misused-promises nothing to say of an executor that ends in a setter', () => {
    const [sound, faulty] = compile(
      ['(resolve) => task.onDone(resolve)', 'async (resolve) => resolve(await task)'].map(
        (executor) => `import { CPromise } from 'coscope';
        declare const task: CPromise;
        export const ended = new CPromise(${executor});`,
      ),
    );
    const configs = [...tseslint.configs.recommendedTypeChecked, coscope.configs.recommended];
    expect(lintWithTypes(sound, ...configs)).to.deep.equal([]);
    expect(rulesOf(lintWithTypes(faulty, ...configs))).to.deep.equal([
      'coscope/no-floating-promises',
    ]);
  });

  describe('imports what a suggestion needs', () => {
    const body = 'promisify(function* () { yield Promise.all([promisify(function* () {})()]); });';
    for (const [path, before, after] of [
      ['a.js', "import { promisify } from 'coscope';", 'import { promisify, CPromise } from'],
      [
        'a.js',
        "'use client';\nimport Task from 'coscope'; const { promisify } = Task;",
        "'use client';\nimport { CPromise } from 'coscope';\nimport Task",
      ],
      [
        'a.cjs',
        "const { promisify } = require('coscope');",
        "const { CPromise } = require('coscope');\nconst { promisify }",
      ],
      [
        'a.cjs',
        "const { CPromise, promisify } = require('coscope');",
        "const { CPromise, promisify } = require('coscope');promisify(",
      ],
      [
        'a.js',
        "import { CPromise } from 'c-promise2'; import { promisify } from 'coscope';",
        "import { CPromise } from 'c-promise2'; import { promisify, CPromise as CPromise2 } from",
      ],
    ]) {
      it(`after ${JSON.stringify(before)}`, () => {
        expect(mended(before + body, path).slice(0, after.length)).to.equal(after);
      });
    }
  });

  describe('reports real faults, which its suggestions mend', () => {
    const faults = {
      'a dropped task': {
        body: "CPromise.delay(6e4).onCancel(() => say('stopped')); yield CPromise.delay(6e4);",
        stop: 'task.cancel();',
        outputs: ['', 'stopped'],
      },
      'a native combinator': {
        body: "yield Promise.all([CPromise.delay(6e4).onCancel(() => say('stopped'))]);",
        stop: 'task.cancel();',
        outputs: ['', 'stopped'],
      },
      'a returned generator': {
        body: `function* save() { say('saved'); yield CPromise.resolve(); }
          yield CPromise.resolve().then(() => save());`,
        stop: '',
        outputs: ['', 'saved'],
      },
      'a swallowed cancel': {
        body: "for (const ms of [6e4, 0]) try { yield CPromise.delay(ms); say('went on'); } catch {}",
        stop: 'task.cancel();',
        outputs: ['went on', ''],
      },
      'a swallowed cancel, in a loop that must survive timeouts': {
        body: `for (const round of [1, 2, 3]) {
          if (round === 2) this.cancel();
          try { yield CPromise.delay(1e4).timeout(1); } catch { say(round); }
        }`,
        stop: '',
        outputs: ['123', '1'],
      },
      'a rollback in a catch': {
        body: `try { yield CPromise.delay(1e4); } catch (error) {
          yield CPromise.delay(1).then(() => say('undone'));
          throw error;
        }`,
        stop: 'task.halt();',
        outputs: ['', 'undone'],
      },
      'a finally that waits': {
        body: "try { say(''); } finally { yield CPromise.delay(1).then(() => say('closed')); }",
        stop: 'task.cancel();',
        outputs: ['', 'closed'],
      },
      'this in a class field': {
        body: `class A { go = CPromise.promisify(function* () { this.defer(() => say('ran')); }); }
          yield new A().go();`,
        stop: '',
        outputs: ['', 'ran'],
      },
    };
    for (const [title, { body, stop, outputs }] of Object.entries(faults)) {
      it(title, async () => {
        const code = `import { CPromise } from 'coscope';
          let said = '';
          const say = (text) => (said += text);
          const task = CPromise.run(function* () { ${body} });
          ${stop}
          await task.catch(() => {});
          process.stdout.write(said, () => process.exit());`;
        expect(await Promise.all([code, mended(code)].map(outputOf))).to.deep.equal(outputs);
      });
    }
  });

  describe('finds nothing in the examples', function () {
    this.timeout(180_000);
    // A recursive readdir would never end: an example's node_modules links back to the project.
    const files = ts.sys.readDirectory(resolve('examples'), ['.js'], ['**/node_modules']);

    async function expectNothing(...configs) {
      const overrideConfig = [...configs, coscope.configs.recommended];
      const eslint = new ESLint({
        overrideConfigFile: true,
        overrideConfig,
        allowInlineConfig: false,
      });
      const results = await eslint.lintFiles(files);
      expect(results.length).to.be.above(10);
      expect(await (await eslint.loadFormatter()).format(results)).to.equal('');
    }

    it('without types', () => expectNothing());

    it('with types', () => {
      const options = {
        allowJs: true,
        strict: true,
        module: ts.ModuleKind.NodeNext,
        types: ['node'],
      };
      const parserOptions = { programs: [ts.createProgram(files, options)] };
      return expectNothing(tseslint.configs.base, { languageOptions: { parserOptions } });
    });
  });
});
