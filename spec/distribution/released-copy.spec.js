// The first release as the other installed copy. Its source comes from the repository's history.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as ours from 'coscope';
import { buildSync } from 'esbuild';
import { describeTwoCopies } from '../support/two-copies.js';

const RELEASE = 'f9116ef';
const git = (...args) => execFileSync('git', args, { encoding: 'utf8' });

describe('beside the first release', () => {
  let released;

  before(async function () {
    this.timeout(120_000);
    const folder = mkdtempSync(join(tmpdir(), 'coscope-released-'));
    try {
      const files = git('ls-tree', '-r', '--name-only', RELEASE, 'lib', 'tsconfig.json')
        .trim()
        .split('\n');
      for (const file of files) {
        mkdirSync(dirname(join(folder, file)), { recursive: true });
        writeFileSync(join(folder, file), git('show', `${RELEASE}:${file}`));
      }
      const outfile = join(folder, 'released.mjs');
      buildSync({
        entryPoints: [join(folder, 'lib/index.ts')],
        bundle: true,
        format: 'esm',
        outfile,
      });
      released = await import(pathToFileURL(outfile));
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  describeTwoCopies('this release and that', () => [ours, released]);
});
