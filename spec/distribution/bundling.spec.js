import { readFile } from 'node:fs/promises';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import * as coscope from 'coscope';
import { build } from 'esbuild';

/** The package's modules that end up in a browser bundle of `contents`. */
async function modulesIn(contents) {
  const { metafile, warnings } = await build({
    stdin: { contents, resolveDir: '.' },
    external: ['react', 'vue', 'svelte', 'axios'],
    platform: 'browser',
    format: 'esm',
    bundle: true,
    metafile: true,
    write: false,
  });
  expect(warnings).to.deep.equal([]);
  const [{ inputs }] = Object.values(metafile.outputs);
  return Object.keys(inputs)
    .filter((path) => path.startsWith('dist/') && inputs[path].bytesInOutput > 0)
    .map((path) => path.replace('dist/esm/', ''));
}

describe('bundling', () => {
  it('brings no adapter and no runner with CPromise', async () => {
    const modules = await modulesIn("export { CPromise } from 'coscope'");
    expect(modules).to.include('core/kernel/task.js');
    for (const path of modules) expect(path).to.match(/^(core|support)\//);
  });

  it('brings no kernel with CanceledError', async () => {
    const modules = await modulesIn("export { CanceledError } from 'coscope'");
    expect(modules).to.have.members([
      'core/errors/canceled-error.js',
      'core/errors/brand.js',
      'support/check.js',
    ]);
  });

  it('takes one copy of the kernel for import and require', async () => {
    const modules = await modulesIn(
      "import { CPromise } from 'coscope'; console.log(CPromise, require('coscope'))",
    );
    expect(modules.filter((path) => path.startsWith('dist/'))).to.deep.equal([]);
  });

  for (const entry of [
    'react',
    'vue',
    'svelte',
    'fetch',
    'axios',
    'cancelable',
    'decorators',
    'streams',
    'debug',
  ]) {
    it(`needs no Node module for coscope/${entry}`, async () => {
      const modules = await modulesIn(`export * from 'coscope/${entry}'`);
      expect(modules.some((path) => path.includes(`${entry}/`))).to.equal(true);
    });
  }

  it('has a script-tag build with the same exports, as the global coscope', async () => {
    const page = { AbortController };
    runInNewContext(await readFile('dist/coscope.min.js', 'utf8'), page);
    expect(Object.keys(page.coscope)).to.have.members(Object.keys(coscope));
    expect(await page.coscope.CPromise.resolve(1).then((value) => value + 1)).to.equal(2);
  });
});
