// Lints samples with the real ESLint: as TypeScript with types, and as JavaScript without.
import { resolve } from 'node:path';
import { expect } from 'chai';
import coscope from 'coscope/eslint';
import { Linter } from 'eslint';
import ts from 'typescript';
import tseslint from 'typescript-eslint';

const OPTIONS = {
  strict: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2022.d.ts', 'lib.dom.d.ts'],
  types: [],
};

/** What every sample may use. It takes one line, so that it is easy to cut off again. */
const PRELUDE = [
  "import { CPromise, promisify } from 'coscope';",
  'const load = promisify(function* (id = 0) { yield CPromise.delay(1); return id; });',
  'async function save() {}',
  'function* steps() { yield load(); }',
  'function log(value = /** anything */ Object()) { console.log(value); }\n',
].join(' ');

const libraries = new Map();

/** One program over `texts`, as files inside the project, where the package's own name resolves. */
export function compile(texts) {
  const paths = texts.map((_text, index) => resolve(`spec/tools/eslint/sample-${index}.ts`));
  const host = ts.createCompilerHost(OPTIONS, true);
  const { getSourceFile } = host;
  host.getSourceFile = (path, options) => {
    const index = paths.indexOf(resolve(path));
    if (index >= 0) return ts.createSourceFile(path, texts[index], options, true);
    if (!libraries.has(path)) libraries.set(path, getSourceFile(path, options));
    return libraries.get(path);
  };
  const program = ts.createProgram(paths, OPTIONS, host);
  return texts.map((text, index) => ({ text, path: paths[index], program }));
}

function verify(text, path, configs) {
  const messages = new Linter().verify(text, configs, path);
  expect(messages.filter(({ fatal }) => fatal)).to.deep.equal([]);
  return messages;
}

export const lintWithTypes = ({ text, path, program }, ...configs) =>
  verify(text, path, [
    { ...tseslint.configs.base, files: ['**/*.ts'] },
    { languageOptions: { parserOptions: { programs: [program] } } },
    ...configs,
  ]);

export const lintPlain = (text, path = 'sample.js', ...configs) =>
  verify(text, path, [coscope.configs.recommended, ...configs]);

export const applied = (text, { fix: { range, text: insert } }) =>
  text.slice(0, range[0]) + insert + text.slice(range[1]);

const typeErrorsOf = ({ path, program }) =>
  ts
    .getPreEmitDiagnostics(program, program.getSourceFile(path))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));

const MARK = / *\/\/ (typed )?✗ (.*)/;

function dedent(code) {
  const [, indent = ''] = /^\n( *)/.exec(code) ?? [];
  return code.replaceAll(`\n${indent}`, '\n').trim();
}

/**
 * Declares a test of each sample. A line that must be reported ends in `// ✗ messageId`, or in
 * `// typed ✗ messageId` if that takes types; no other line may be reported, by any of the rules.
 *
 * A sample is its code, or `{ code, suggests, options, only, isTypeScript, isIllTyped }`. `suggests`
 * gives the code after each suggestion of the first report, which must compile and pass the rule.
 */
export function checkSamples(rule, samples) {
  const cases = Object.entries(samples).map(([title, sample]) => {
    const { code, ...rest } = typeof sample === 'string' ? { code: sample } : sample;
    const lines = dedent(code).split('\n');
    const marks = lines.flatMap((line, index) => {
      const [, typed, ids] = MARK.exec(line) ?? [];
      return (ids?.split(' ') ?? []).map((id) => ({ typed, report: `${index + 1}: ${id}` }));
    });
    const text = PRELUDE + lines.map((line) => line.replace(MARK, '')).join('\n');
    return { title, text, marks, ...rest };
  });
  const withoutPrelude = (text) => text.slice(text.indexOf('\n') + 1);
  const summary = (messages) =>
    messages.map(({ line, messageId, ruleId }) =>
      ruleId === `coscope/${rule}` ? `${line - 1}: ${messageId}` : `${line - 1}: ${ruleId}`,
    );

  let files;
  before(() => (files = compile(cases.map(({ text }) => text))));

  for (const [index, sample] of cases.entries()) {
    const { title, text, marks, suggests, options = [], only, isTypeScript, isIllTyped } = sample;
    const settings = { rules: { [`coscope/${rule}`]: ['error', ...options] } };
    const lintTyped = (file) => lintWithTypes(file, coscope.configs.recommended, settings);
    const parser = isTypeScript ? [{ ...tseslint.configs.base, files: ['**/*.ts'] }] : [];
    const lintUntyped = (code) =>
      lintPlain(code, isTypeScript ? 'sample.ts' : 'sample.js', ...parser, settings);

    function checkSuggestions([first]) {
      const results = (first.suggestions ?? []).map((suggestion) => applied(text, suggestion));
      expect(results.map(withoutPrelude)).to.deep.equal(suggests.map(dedent));
      return results;
    }

    if (only !== 'untyped') {
      it(`${title}, with types`, () => {
        if (!isIllTyped) expect(typeErrorsOf(files[index])).to.deep.equal([]);
        const messages = lintTyped(files[index]);
        expect(summary(messages)).to.deep.equal(marks.map(({ report }) => report));
        if (!suggests?.length) return void (suggests && checkSuggestions(messages));
        for (const file of compile(checkSuggestions(messages))) {
          expect(typeErrorsOf(file)).to.deep.equal([]);
          expect(lintTyped(file).length).to.be.below(messages.length);
        }
      });
    }
    if (only !== 'typed') {
      it(`${title}, without types`, () => {
        const expected = marks.filter(({ typed }) => !typed).map(({ report }) => report);
        const messages = lintUntyped(text);
        expect(summary(messages)).to.deep.equal(expected);
        if (!suggests || !expected.length) return;
        for (const result of checkSuggestions(messages)) {
          expect(lintUntyped(result).length).to.be.below(messages.length);
        }
      });
    }
  }
}
