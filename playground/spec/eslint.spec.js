import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import coscope from 'coscope/eslint';
import { ESLint } from 'eslint';
import { describe, it } from 'mocha';
import tseslint from 'typescript-eslint';

const root = fileURLToPath(new URL('..', import.meta.url));

describe('playground: coscope/eslint', function () {
  this.timeout(180_000);
  const eslint = new ESLint({
    cwd: root,
    overrideConfigFile: true,
    overrideConfig: [
      {
        ...tseslint.configs.base,
        files: ['src/**/*.{ts,tsx}'],
        languageOptions: {
          parser: tseslint.parser,
          parserOptions: { projectService: true, tsconfigRootDir: root },
        },
      },
      coscope.configs.recommended,
    ],
  });

  it('finds nothing in the page or its server', async () => {
    const results = await eslint.lintFiles(['src', 'server', '*.js']);
    expect(results.length).to.be.above(20);
    expect(await (await eslint.loadFormatter()).format(results)).to.equal('');
  });
});
