// What Node, Bun and Deno each run, from a project that has the built package installed.
import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';
import process from 'node:process';
import * as coscope from 'coscope';
import { checkBehaviour } from './behaviour.js';

const results = await checkBehaviour(coscope, {
  AsyncLocalStorage,
  onUnhandled: (listener) => process.on('unhandledRejection', listener),
});
const required = createRequire(import.meta.url)('coscope');
results.push([
  'import and require give the same exports',
  Object.keys(required).every((name) => required[name] === coscope[name]) ? null : 'they differ',
]);
console.log(JSON.stringify(results));
