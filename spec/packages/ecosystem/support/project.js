// This folder as a user's project, with a scratch folder from which its packages resolve.
import { execFile } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const project = fileURLToPath(new URL('..', import.meta.url));
export const root = join(project, '../../..');
export const installed = join(project, 'node_modules/coscope');
// Not under node_modules, where test runners refuse to look.
export const scratch = join(project, 'dist');
export const require = createRequire(join(project, 'package.json'));

export function write(name, text) {
  const path = join(scratch, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
  return path;
}

/** What a Node process prints. Rejects with all of its output if it fails. */
export const node = (...args) =>
  new Promise((resolve, reject) =>
    execFile(process.execPath, args, { cwd: project, timeout: 100_000 }, (error, stdout, stderr) =>
      error ? reject(new Error(error.message + stdout)) : resolve({ stdout, stderr }),
    ),
  );

/** The exports of CommonJS source text. */
export function evaluate(code, load = require) {
  const module = { exports: {} };
  new Function('module', 'exports', 'require', code)(module, module.exports, load);
  return module.exports;
}
