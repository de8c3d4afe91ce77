import { CPromise } from 'coscope';
import { CPKoa, middleware } from 'coscope/koa';
import { createRequire } from 'node:module';
import Koa3 from 'koa';
import Koa2 from 'koa2';
import { pendingTask } from './helpers.js';

const require = createRequire(import.meta.url);

/** A second copy of the entry, as it loads where 'koa' is Koa 2. */
function loadOnKoa2() {
  const [entry, koa, koa2] = ['coscope/koa', 'koa', 'koa2'].map((name) => require.resolve(name));
  require(koa2);
  const saved = { [entry]: require.cache[entry], [koa]: require.cache[koa] };
  require.cache[koa] = require.cache[koa2];
  delete require.cache[entry];
  try {
    return require(entry);
  } finally {
    Object.assign(require.cache, saved);
  }
}

export const versions = [
  { name: 'Koa 3', Koa: Koa3, CPKoa, middleware },
  { name: 'Koa 2', Koa: Koa2, ...loadOnKoa2() },
];

/** Makes the app log its 'error' events in `errors` instead of printing them. */
export function recordErrors(app) {
  app.errors = [];
  return app.on('error', (error) => app.errors.push(error));
}

/** A generator that waits until it is stopped, and then takes a turn to clean up. */
export const waitsForever = (log, name) =>
  function* () {
    log.push(`${name} started`);
    try {
      yield pendingTask();
    } catch (error) {
      log.push(`${name} got ${error.code}`);
      throw error;
    } finally {
      yield new CPromise((resolve) => setImmediate(resolve));
      log.push(`${name} cleaned up`);
    }
  };
