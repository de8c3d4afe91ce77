import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';

/** What `import { names } from entry` adds to a page that has React already, in bytes. */
export function importSize(names, entry = 'coscope') {
  const resolveDir = fileURLToPath(new URL('..', import.meta.url));
  const [{ contents }] = buildSync({
    stdin: { contents: `export { ${names} } from '${entry}'`, resolveDir },
    external: ['react'],
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
  }).outputFiles;
  return { minified: contents.length, gzipped: gzipSync(contents, { level: 9 }).length };
}

/** What `import { CPromise }` adds to a bundle, in bytes. */
export const bundleSize = () => importSize('CPromise');
