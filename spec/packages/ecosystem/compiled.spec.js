// Programs, and the package itself, after compilers and minifiers have had them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import esbuild from 'esbuild';
import { compilers, minifiers } from './support/compilers.js';
import { evaluate, project, require } from './support/project.js';

const fixture = (name) => readFileSync(join(project, 'fixtures', name), 'utf8');

/** The kind that `promisify` takes a function for. */
function kindOf(fn) {
  let kind;
  CPromise.promisify(fn, { decorator: (_fn, { fnType }) => void (kind = fnType) });
  return kind;
}

const namesNotOfKind = (functions, kind) =>
  Object.keys(functions).filter((name) => kindOf(functions[name]) !== kind);

async function failures(cases) {
  const failed = [];
  for (const [name, run] of Object.entries(cases)) {
    const outcome = await (async () => run())().catch(String);
    if (outcome !== true) failed.push(`${name}: ${outcome}`);
  }
  return failed;
}

/**
 * What cannot be told from a plain function. Minified, the async functions of Babel and SWC are
 * wrappers that anybody could have written.
 */
function limitsOf(compiler, minifier) {
  const isBabelForEs5 = compiler.startsWith('preset-env for ES5');
  return {
    // A plain function that returns a real generator, after a default that hides its `return`.
    bodyFailures: compiler.includes('keeping')
      ? ['a handler whose default is a function: [object Generator]']
      : [],
    knowsAsync: !minifier || /^(TypeScript|esbuild)|keeping/.test(compiler),
    // A declaration with no required parameter: `function f() { return _f.apply(this, arguments) }`.
    asyncMisses: isBabelForEs5 ? ['onlyDefaults'] : [],
    // This minifier moves the helper for destructuring into the function, ahead of its `return`.
    generatorMisses:
      /^preset-env( for ES5$|, keeping)/.test(compiler) && minifier === 'SWC'
        ? ['destructured']
        : [],
  };
}

for (const [compiler, compile] of Object.entries(compilers)) {
  describe(`a program compiled by ${compiler}`, () => {
    let kinds, bodies;
    before(() => ([kinds, bodies] = ['kinds.js', 'bodies.js'].map(fixture).map(compile)));

    for (const [minifier, minify] of [['', (code) => code], ...Object.entries(minifiers)]) {
      const title = minifier ? `minified by ${minifier}` : 'not minified';
      const { knowsAsync, bodyFailures, asyncMisses, generatorMisses } = limitsOf(
        compiler,
        minifier,
      );

      it(`has its kinds of function told apart, ${title}`, () => {
        const { plain, generators, asyncWithDefaults, asyncWithout } = evaluate(minify(kinds));
        expect(namesNotOfKind(plain, 'plain')).to.deep.equal([]);
        expect(namesNotOfKind(generators, 'generator')).to.deep.equal(generatorMisses);
        if (knowsAsync)
          expect(namesNotOfKind(asyncWithDefaults, 'async')).to.deep.equal(asyncMisses);
        if (!minifier) expect(namesNotOfKind(asyncWithout, 'async')).to.deep.equal([]);
      });

      it(`has its bodies run, ${title}`, async () => {
        const { cases, asyncCases } = evaluate(minify(bodies));
        expect(await failures({ ...cases, ...(knowsAsync && asyncCases) })).to.deep.equal(
          bodyFailures,
        );
      });
    }
  });
}

describe('the ES module build', () => {
  let bundle;
  before(() => {
    const entries = ['coscope', 'coscope/decorators', 'coscope/streams'];
    const contents = entries.map((entry) => `export * from '${entry}';`).join('');
    const options = { bundle: true, format: 'esm', write: false, logLevel: 'error' };
    bundle = esbuild.buildSync({ stdin: { contents, resolveDir: project }, ...options })
      .outputFiles[0].text;
  });

  // TypeScript's ES5 classes cannot extend the host's, such as Error.
  for (const [compiler, compile] of Object.entries(compilers)) {
    if (compiler.startsWith('TypeScript for ES5')) continue;
    it(`works when compiled with the program by ${compiler}`, async () => {
      const library = evaluate(minifiers.esbuild(compile(bundle)));
      const load = (name) => (name.startsWith('coscope') ? library : require(name));
      const { cases, asyncCases } = evaluate(compile(fixture('bodies.js')), load);
      expect(await failures({ ...cases, ...asyncCases })).to.deep.equal(
        limitsOf(compiler).bodyFailures,
      );

      const task = library.CPromise.delay(60_000).deadline(1);
      expect(task).to.be.instanceOf(Promise);
      expect(JSON.stringify(task)).to.equal('{}');
      expect(await task.catch((error) => error)).to.be.instanceOf(library.TimeoutError);
      expect(await Promise.all([library.abortable(async () => 1)])).to.deep.equal([1]);
    });
  }
});

describe('telling functions apart', () => {
  it('takes no word of a function for its source', () => {
    const lying = Object.assign((done) => done(), { toString: () => '(_x) => f.apply(this)' });
    expect(kindOf(lying)).to.equal('plain');
  });

  it('leaves an iterator or a real generator that a plain handler returns as data', async () => {
    const iterator = {
      next: () => ({ done: true }),
      throw() {},
      [Symbol.iterator]: () => iterator,
    };
    for (const value of [iterator, (function* () {})()]) {
      expect(await CPromise.resolve().then(() => value)).to.equal(value);
    }
  });

  // A pattern that went back over this text would outlast the test's time limit by hours.
  it('copes with megabytes of near misses', () => {
    const heads = [
      '',
      'return f(this,function(){',
      'return f(this,[a],',
      'return r.mark(function(){',
      'return (function*(){',
    ];
    const pieces = [
      ' ',
      'a',
      ')',
      '}',
      ';',
      ',',
      'return ',
      'function(',
      '(this,function x',
      ',[2',
      ']})',
      '()',
    ];
    for (const head of heads) {
      for (const piece of pieces) {
        const text = `/*${piece.repeat(2_000_000 / piece.length)}*/`;
        const end = head && (head.endsWith('{') ? '}).x' : '0)');
        expect(kindOf(evaluate(`exports.f = function(a){${head}${text}${end}}`).f)).to.equal(
          'plain',
        );
      }
    }
  });
});
