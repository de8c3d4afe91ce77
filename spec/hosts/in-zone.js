// What Node runs with zone.js, loaded `before` or `after` the package.
import { ZoneStorage, checkBehaviour, onUnhandledInZone } from './behaviour.js';

if (process.argv[2] === 'before') await import('./zone-node.cjs');
const coscope = await import('coscope');
await import('./zone-node.cjs');

const results = await checkBehaviour(coscope, {
  AsyncLocalStorage: ZoneStorage,
  onUnhandled:
    process.argv[2] === 'before'
      ? onUnhandledInZone
      : (listener) => process.on('unhandledRejection', listener),
});
console.log(JSON.stringify(results));
