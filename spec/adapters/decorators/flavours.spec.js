// The suites are TypeScript, so that the real compiler makes the decorator calls, both ways.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import * as chai from 'chai';
import sinon from 'sinon';
import ts from 'typescript';
import * as helpers from '../../support/helpers.js';

const require = createRequire(import.meta.url);
const modules = { chai, sinon, '../../support/helpers.js': helpers };

function load(filename, source, experimentalDecorators) {
  const { outputText } = ts.transpileModule(source, {
    fileName: filename,
    compilerOptions: {
      target: 'es2022',
      module: 'commonjs',
      jsx: 'react-jsx',
      experimentalDecorators,
    },
  });
  const exports = {};
  const run = compileFunction(outputText, ['require', 'exports', 'experimental'], { filename });
  run((name) => modules[name] ?? require(name), exports, experimentalDecorators);
  return exports;
}

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');

for (const experimental of [false, true]) {
  describe(`coscope/decorators, ${experimental ? 'experimental' : 'standard'}:`, () => {
    const examples = (language) =>
      [...read('../../../docs/decorators.md').matchAll(/^```(\w+)\n([^]*?)^```/gm)]
        .filter(([, fence]) => fence === language)
        .map(([, , source]) => ({
          source,
          run: () => load(`docs.${language}`, source, experimental),
        }));
    modules['./examples'] = { examples };
    for (const suite of ['methods.ts', 'component.tsx']) load(suite, read(suite), experimental);

    it('the examples in the docs print what they say', async () => {
      const clock = helpers.fakeClock();
      chai.expect(examples('ts')).not.to.be.empty;
      for (const { source, run } of examples('ts')) {
        const log = sinon.stub(console, 'log');
        run();
        await clock.runAllAsync().finally(() => log.restore());
        const promised = [...source.matchAll(/\/\/ => (.*)/g)].map(([, line]) => line);
        chai.expect(log.args.map((args) => args.join(' '))).to.eql(promised);
      }
    });
  });
}
