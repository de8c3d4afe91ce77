import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from './install.js';

const stamp = join(root, 'dist/.sources');

function digestOfSources() {
  const sources = readdirSync(join(root, 'lib'), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .sort()
    .map((name) => join('lib', name));
  const hash = createHash('sha256');
  for (const file of [
    ...sources,
    'package.json',
    'rollup.config.mjs',
    'scripts/short-names.js',
    'tsconfig.json',
  ]) {
    hash.update(file).update(readFileSync(join(root, file)));
  }
  return hash.digest('hex');
}

/**
 * Builds dist/ unless it was built from these very sources. A quick build checks no types, and
 * keeps the declarations of the last release build. It never passes for a release build.
 */
export function build({ quick = false } = {}) {
  quick &&= existsSync(join(root, 'dist/cjs/index.d.ts'));
  const digest = digestOfSources();
  const wanted = quick ? `${digest} quick` : digest;
  if (existsSync(stamp) && [digest, wanted].includes(readFileSync(stamp, 'utf8'))) return;

  if (!quick) console.error('Building coscope…');
  rmSync(stamp, { force: true });
  const rollup = createRequire(import.meta.url).resolve('rollup/dist/bin/rollup');
  try {
    execFileSync(
      process.execPath,
      [rollup, '-c', '--silent', ...(quick ? ['--configQuick'] : [])],
      {
        cwd: root,
        // To stderr, because `npm pack --json` passes this script's output on.
        stdio: ['ignore', 2, 2],
      },
    );
  } catch {
    // Rollup has said why.
    process.exit(1);
  }
  writeFileSync(stamp, wanted);
}
