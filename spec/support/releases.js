// The released commits, built from the repository's history as they were built then.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/install.js';

/** Oldest first. */
export const RELEASES = ['f9116ef', '825c4e0'];

const SOURCES = ['lib', 'package.json', 'rollup.config.mjs', 'tsconfig.json'];

/**
 * The folder of that release, with its package.json and dist/. It is built once, inside the
 * checkout, so that its adapters find the peers that are installed here.
 */
export function buildRelease(commit) {
  const folder = join(root, '.cache/releases', commit);
  const stamp = join(folder, '.built');
  if (existsSync(stamp)) return folder;

  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  let archive;
  try {
    archive = execFileSync('git', ['archive', commit, ...SOURCES], { cwd: root, maxBuffer: 1e8 });
  } catch (cause) {
    throw new Error(`This test builds commit ${commit}, so it needs a full clone`, { cause });
  }
  execFileSync('tar', ['-x'], { cwd: folder, input: archive });
  const rollup = join(root, 'node_modules/rollup/dist/bin/rollup');
  execFileSync(process.execPath, [rollup, '-c', '--silent'], { cwd: folder });
  writeFileSync(stamp, '');
  return folder;
}
