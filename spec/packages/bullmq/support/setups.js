// The BullMQ releases and Redis clients that the tests run on.
import { cpSync, mkdirSync, mkdtempSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const requireHere = createRequire(import.meta.url);

export const ROOT = here('../../../..');

/** Makes a project in `folder` that has coscope beside another release of BullMQ. */
export function createProject(folder, bullmq) {
  const project = mkdtempSync(join(folder, 'project-'));
  const installed = join(project, 'node_modules/coscope');
  mkdirSync(installed, { recursive: true });
  for (const name of ['package.json', 'dist/cjs']) {
    cpSync(join(ROOT, name), join(installed, name), { recursive: true });
  }
  symlinkSync(here(`../node_modules/${bullmq}`), join(project, 'node_modules/bullmq'));
  return project;
}

/** What a program in `project` would import. */
export function load(project = ROOT) {
  const require = createRequire(join(project, 'package.json'));
  return { ...require('bullmq'), ...require('coscope'), ...require('coscope/bullmq') };
}

/** Each gives BullMQ's `connection` option, and a function that closes what it has opened. */
export const clients = {
  options: (address) => [address, () => {}],
  ioredis(address) {
    const { Redis } = createRequire(join(ROOT, 'package.json'))('ioredis');
    const client = new Redis({ ...address, maxRetriesPerRequest: null });
    return [client, () => client.disconnect()];
  },
  'node-redis'(address) {
    const client = requireHere('redis').createClient({ socket: address });
    client.on('error', () => {});
    return [client, () => client.isOpen && client.destroy()];
  },
};
