import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = resolve(fileURLToPath(new URL('..', import.meta.url)));

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** The nearest folder at or above `path` that holds a file called `name`, or else the root. */
export function folderWith(name, path) {
  if (existsSync(join(path, name))) return path;
  return path === dirname(path) ? root : folderWith(name, dirname(path));
}

export const packageOf = (path) => folderWith('package-lock.json', resolve(path));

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

/** Installs what is missing in the root, and in the package that holds `path`. */
export function install(path = root) {
  for (const folder of new Set([root, packageOf(path)])) {
    if (isInstalled(folder)) continue;
    const name = relative(root, folder) || 'coscope';
    console.error(`Installing the packages that ${name} needs. This happens once…`);
    const { status } = spawnSync('npm ci --include=dev --no-audit --no-fund', {
      cwd: folder,
      stdio: 'inherit',
      shell: true,
    });
    if (status !== 0) process.exit(status ?? 1);
  }
}
