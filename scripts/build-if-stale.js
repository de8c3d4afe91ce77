// Builds dist/ unless it was built from these very sources.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const stamp = join(root, 'dist/.sources');

const sources = readdirSync(join(root, 'lib'), { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .sort()
  .map((name) => join('lib', name));
const hash = createHash('sha256');
for (const file of [...sources, 'package.json', 'rollup.config.mjs', 'tsconfig.json']) {
  hash.update(file).update(readFileSync(join(root, file)));
}
const digest = hash.digest('hex');

if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== digest) {
  const rollup = createRequire(import.meta.url).resolve('rollup/dist/bin/rollup');
  // To stderr, because `npm pack --json` passes this script's output on.
  execFileSync(process.execPath, [rollup, '-c'], { cwd: root, stdio: ['ignore', 2, 2] });
  writeFileSync(stamp, digest);
}
