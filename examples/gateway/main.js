// Runs a backend, a gateway and a client, each in a process of its own.
// Usage: node examples/gateway/main.js [seconds that the report takes]
import { fork } from 'node:child_process';
import { once } from 'node:events';

const seconds = process.argv[2] ?? '30';
if (!(Number(seconds) >= 0)) {
  console.error(`The number of seconds must be 0 or more, got "${seconds}"`);
  process.exit(2);
}

const start = (name, argument) => fork(new URL(`${name}.js`, import.meta.url), [argument]);

const backend = start('backend', seconds);
const [backendUrl] = await once(backend, 'message');
const gateway = start('gateway', backendUrl);
const [gatewayUrl] = await once(gateway, 'message');
[process.exitCode] = await once(start('client', gatewayUrl), 'exit');

gateway.disconnect();
backend.disconnect();
