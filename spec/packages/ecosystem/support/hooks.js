// Installs the built package as a copy, as Jest and vitest treat a linked one as the user's source.
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { lost } from '../../../support/helpers.js';
import { installed, require, root, scratch } from './project.js';

rmSync(installed, { recursive: true, force: true });
for (const name of ['package.json', 'dist']) {
  cpSync(join(root, name), join(installed, name), { recursive: true });
}

export const mochaHooks = {
  beforeAll() {
    require('coscope').CPromise.onStrayError((error) => lost.stray.push(error));
  },
  afterAll() {
    rmSync(scratch, { recursive: true, force: true });
  },
};
