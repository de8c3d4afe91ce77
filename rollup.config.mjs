import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, posix, resolve } from 'node:path';
import { buildSync, transform, transformSync } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const peers = Object.keys(manifest.peerDependencies ?? {});

// The `exports` map is the one list of entry points: "./fetch" is built from fetch/index.ts, in
// whichever layer has that.
const LAYERS = ['lib', 'lib/flow', 'lib/adapters', 'lib/tools'];
const input = Object.fromEntries(
  Object.entries(manifest.exports)
    .filter(([, target]) => target.module)
    .map(([path]) => (path === '.' ? 'index' : `${path.slice(2)}/index`))
    .map((name) => [name, LAYERS.map((layer) => `${layer}/${name}.ts`).find(existsSync)]),
);

/**
 * Shortens our `_private` properties, which a user's minifier must leave as they are.
 * Only for bundlers and browsers: in Node, stack traces and the debugger show the source's names.
 */
async function shortenPrivateNames() {
  // Not imported at the top, as it loads TypeScript.
  const { shortNames } = await import('./scripts/short-names.js');
  // Elsewhere, a name with an underscore is a private one of Node's, such as `_httpMessage`.
  const mangleCache = shortNames(['lib/core', 'lib/support', 'lib/adapters/react']);
  const mangleProps = new RegExp(`^(${Object.keys(mangleCache).join('|')})$`);
  return {
    name: 'shorten-private-names',
    renderChunk: (code) =>
      /\b_[a-z]/.test(code)
        ? transformSync(code, { mangleProps, mangleCache, sourcemap: true })
        : null,
  };
}

/** Node's `import` goes through these to the CommonJS build, so that both give the same class. */
function nodeWrappers() {
  return {
    name: 'node-wrappers',
    writeBundle(_options, bundle) {
      writeFileSync(
        'dist/cjs/package.json',
        JSON.stringify({ type: 'commonjs', sideEffects: ['./debug/register/index.js'] }) + '\n',
      );
      for (const { isEntry, name: entry, exports } of Object.values(bundle)) {
        if (!isEntry) continue;
        const folder = dirname(`dist/node/${entry}`);
        const target = `${'../'.repeat(entry.split('/').length)}cjs/${entry}.js`;
        const named = exports.filter((name) => name !== 'default');
        // By name: for a default import of CommonJS, Bun gives `exports.default` and Node `exports`.
        const code = [`export { ${named.join(', ')} } from '${target}';`];
        const types = [`export * from '${target}';`];
        if (exports.includes('default')) {
          const source = readFileSync(input[entry], 'utf8');
          const [, name] = /(\w+) as default/.exec(source);
          code.push(`export { ${name} as default } from '${target}';`);
          types.push(`export { ${name} as default } from '${target}';`);
        }
        mkdirSync(folder, { recursive: true });
        writeFileSync(`${folder}/index.js`, code.join('\n') + '\n');
        writeFileSync(`${folder}/index.d.ts`, types.join('\n') + '\n');
      }
    },
  };
}

function scriptTagBuild() {
  return {
    name: 'script-tag-build',
    writeBundle() {
      buildSync({
        entryPoints: ['dist/esm/index.js'],
        outfile: 'dist/coscope.min.js',
        globalName: 'coscope',
        target: 'es2022',
        bundle: true,
        minify: true,
        sourcemap: true,
      });
    },
  };
}

/** The TypeScript plugin writes declarations to one output only; these belong with CommonJS. */
function declarationsBesideCommonJs() {
  return {
    name: 'declarations-beside-commonjs',
    generateBundle({ format }, bundle) {
      for (const name of Object.keys(bundle)) {
        if (format !== 'cjs' && name.endsWith('.d.ts')) delete bundle[name];
      }
    },
  };
}

/** Declarations keep the folders of `lib/`, so an entry inside a layer gets one that leads there. */
function entryDeclarations() {
  return {
    name: 'entry-declarations',
    writeBundle(_options, bundle) {
      for (const { isEntry, name: entry, exports } of Object.values(bundle)) {
        if (!isEntry || input[entry] === `lib/${entry}.ts`) continue;
        const target = posix.relative(`lib/${dirname(entry)}`, input[entry]).replace(/ts$/, 'js');
        const lines = [`export * from '${target}';`];
        // `export *` leaves a default out, and Are the Types Wrong misreads one that stands alone.
        if (exports.includes('default'))
          lines.push(`export { ${exports.join(', ')} } from '${target}';`);
        writeFileSync(`dist/cjs/${entry}.d.ts`, lines.join('\n') + '\n');
      }
    },
  };
}

const banner = (chunk) => (chunk.name === 'react/index' ? "'use client';" : '');
const output = (folder, options) => ({
  dir: 'dist',
  entryFileNames: `${folder}/[name].js`,
  chunkFileNames: `${folder}/shared/[name].js`,
  sourcemap: true,
  generatedCode: 'es2015',
  banner,
  ...options,
});

/** For the quick build: strips the types without checking them. */
function stripTypes() {
  const tsconfigRaw = readFileSync('tsconfig.json', 'utf8');
  return {
    name: 'strip-types',
    resolveId: (id, importer) =>
      id.startsWith('.') ? resolve(dirname(importer), id.replace(/js$/, 'ts')) : null,
    transform: (code, sourcefile) =>
      transform(code, { loader: 'ts', target: 'es2022', sourcemap: true, sourcefile, tsconfigRaw }),
  };
}

const compileTypes = async () => [
  // Loading TypeScript would add a third to the time of a quick build.
  (await import('@rollup/plugin-typescript')).default({
    noEmit: false,
    noEmitOnError: true,
    declaration: true,
    outDir: 'dist',
    declarationDir: 'dist/cjs',
    inlineSources: true,
  }),
  declarationsBesideCommonJs(),
];

const isQuick = process.argv.includes('--configQuick');
if (!isQuick) rmSync('dist', { recursive: true, force: true });

export default {
  input,
  external: (id) => id.startsWith('node:') || peers.includes(id.split('/')[0]),
  plugins: isQuick ? [stripTypes()] : await compileTypes(),
  // As package.json says; otherwise bare imports remain, which make bundlers warn.
  treeshake: { moduleSideEffects: false },
  onwarn(warning) {
    throw new Error(warning.message);
  },
  output: [
    // A file per module, so that bundlers can leave out whole modules.
    output('esm', {
      format: 'es',
      preserveModules: true,
      preserveModulesRoot: 'lib',
      plugins: [!isQuick && (await shortenPrivateNames()), scriptTagBuild()],
    }),
    output('cjs', {
      format: 'cjs',
      exports: 'named',
      esModule: true,
      interop: 'auto',
      // lib/support/frames.ts knows the package's own frames by this name.
      manualChunks: (id) => (/lib[\\/](core|support)[\\/]/.test(id) ? 'core' : undefined),
      plugins: [nodeWrappers(), entryDeclarations()],
    }),
  ],
};
