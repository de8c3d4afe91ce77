// Makes a fresh clone ready: installs what is missing, here and in each folder given, then builds.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function isInstalled(folder) {
  const { packages } = readJson(join(folder, 'package-lock.json'));
  return Object.keys({ ...packages[''].dependencies, ...packages[''].devDependencies }).every(
    (name) => {
      const manifest = join(folder, 'node_modules', name, 'package.json');
      const locked = packages[`node_modules/${name}`];
      return existsSync(manifest) && (locked.link || readJson(manifest).version === locked.version);
    },
  );
}

for (const folder of ['.', ...process.argv.slice(2)].map((name) => join(root, name))) {
  if (isInstalled(folder)) continue;
  const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund', {
    cwd: folder,
    stdio: 'inherit',
    shell: true,
  });
  if (status !== 0) process.exit(status ?? 1);
}

await import('./build-if-stale.js');
