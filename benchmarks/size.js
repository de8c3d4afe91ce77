import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';

/** What `import { CPromise }` adds to a bundle, in bytes. */
export function bundleSize() {
  const resolveDir = fileURLToPath(new URL('..', import.meta.url));
  const [{ contents }] = buildSync({
    stdin: { contents: "export { CPromise } from 'coscope'", resolveDir },
    format: 'esm',
    bundle: true,
    minify: true,
    write: false,
  }).outputFiles;
  return { minified: contents.length, gzipped: gzipSync(contents, { level: 9 }).length };
}
