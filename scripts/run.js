// node scripts/run.js [FILE [ARGUMENT…]]
// Installs what FILE needs, makes the release build, and runs FILE in this process.
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from './build.js';
import { install } from './install.js';

const [node, , file, ...args] = process.argv;

if (file) install(file);
build();
if (file) {
  process.argv = [node, resolve(file), ...args];
  await import(pathToFileURL(file));
}
