// node scripts/watch.js [FILE_OR_FOLDER…] [MOCHA_OPTION…]
// Runs the given specs again after each change. With none given, it runs the spec that was saved last.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { install, root } from './install.js';

install();
const { watch } = await import('chokidar');

const given = process.argv.slice(2);
let args = given;
let isStale = true;
let isRunning = false;

async function runWhileStale() {
  if (isRunning) return;
  isRunning = true;
  while (isStale && args.length) {
    isStale = false;
    const test = spawn(process.execPath, [join(root, 'scripts/test.js'), ...args], {
      stdio: 'inherit',
    });
    await once(test, 'exit');
  }
  isRunning = false;
  console.log(args.length ? 'Waiting for a change…' : 'Save a *.spec.js file to run it.');
}

watch(
  ['lib', 'spec', 'examples', 'docs'].map((folder) => join(root, folder)),
  {
    // Specs write their own files into folders whose names begin with a dot.
    ignored: (path) => /[\\/](node_modules|dist|\.)/.test(path.slice(root.length)),
    ignoreInitial: true,
  },
)
  .on('ready', runWhileStale)
  .on('all', (event, path) => {
    if (!given.length && event !== 'unlink' && path.endsWith('.spec.js')) args = [path];
    isStale = true;
    void runWhileStale();
  });
