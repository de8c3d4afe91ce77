// A scratch project of one framework: its folder of app/, the examples of its guide, and the package.
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = fileURLToPath(new URL('..', import.meta.url));
const repository = join(here, '../../..');

/** Returns its folder. The temporary folder above that has this package's `node_modules`. */
export function createProject(framework) {
  const parent = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), `coscope-${framework}-`)));
  fs.symlinkSync(join(here, 'node_modules'), join(parent, 'node_modules'), 'junction');
  const root = join(parent, 'project');
  for (const folder of ['shared', framework]) {
    fs.cpSync(join(here, 'app', folder), root, { recursive: true });
  }
  // A copy, as npm would install it. A link would find the frameworks of the repository's root.
  for (const name of ['package.json', 'dist']) {
    fs.cpSync(join(repository, name), join(root, 'node_modules/coscope', name), {
      recursive: true,
    });
  }
  const dependencies = { coscope: '*', [framework]: '*' };
  fs.writeFileSync(join(root, 'package.json'), JSON.stringify({ type: 'module', dependencies }));
  // Each example begins with a comment that names its file.
  const guide = fs.readFileSync(join(repository, `docs/${framework}.md`), 'utf8');
  for (const [, name, code] of guide.matchAll(/^```\w.*\n\S+ (\S+).*\n([^]*?)^```/gm)) {
    fs.writeFileSync(join(root, name), code);
  }
  return root;
}

export function edit(root, file, from, to) {
  const path = join(root, file);
  const source = fs.readFileSync(path, 'utf8');
  if (!source.includes(from)) throw new Error(`${file} has no ${from}`);
  fs.writeFileSync(path, source.replace(from, to));
}

/** What a command of this package prints. */
export const outputOf = (root, [command, ...args]) =>
  new Promise((resolve) => {
    const path = join(here, 'node_modules/.bin', command);
    execFile(path, args, { cwd: root }, (_error, stdout, stderr) => resolve(stdout + stderr));
  });
