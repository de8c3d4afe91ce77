// What an import adds to a page. `npm run bench -- --size` prints the table.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { printHead, printRow, whole } from './table.js';

const resolveDir = fileURLToPath(new URL('..', import.meta.url));
const { peerDependencies } = JSON.parse(readFileSync(`${resolveDir}/package.json`, 'utf8'));

const bundle = (contents) =>
  buildSync({
    stdin: { contents, resolveDir },
    external: Object.keys(peerDependencies),
    format: 'esm',
    bundle: true,
    minify: true,
    metafile: true,
    write: false,
  });

/** What `import { names } from entry` adds to a page that has its framework already, in bytes. */
export function importSize(names, entry = 'coscope') {
  const [{ contents }] = bundle(`export { ${names} } from '${entry}'`).outputFiles;
  return { minified: contents.length, gzipped: gzipSync(contents, { level: 9 }).length };
}

/** What `import { CPromise }` adds to a bundle, in bytes. */
export const bundleSize = () => importSize('CPromise');

const exportsOf = (entry) =>
  Object.values(bundle(`export * from '${entry}'`).metafile.outputs)[0].exports;

export function printSizes() {
  const rows = [
    ...['CPromise', 'createLimiter', 'createRunner'].map((name) => ['coscope', name]),
    ['coscope/fetch', 'cpFetch'],
    ['coscope/streams', exportsOf('coscope/streams').join(', ')],
    ...['coscope/react', 'coscope/vue', 'coscope/svelte'].flatMap((entry) =>
      exportsOf(entry)
        .filter((name) => name.startsWith('use'))
        .map((name) => [entry, name]),
    ),
  ];
  printHead('entry', 'import', 'bytes, minified and gzipped');
  for (const [entry, names] of rows)
    printRow([entry, names, whole(importSize(names, entry).gzipped)]);
}
