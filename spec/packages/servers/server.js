// One server of the seeded run, in a process of its own. An uncaught error ends that process.
import { once } from 'node:events';
import http from 'node:http';
import { CPromise } from '../../../dist/node/index.js';
import { HOST } from '../../support/network.js';
import { protocols } from '../../support/servers/client.js';
import { entries } from './entries.js';
import { endlessSource, pending, tally } from './routes.js';

const { protocol, create } = entries.find(({ title }) => title === process.argv[2]);
const errors = [];
CPromise.onStrayError((error) => errors.push(error));

async function listen(server) {
  await once(server.listen(0, HOST), 'listening');
  return server.address().port;
}

const upstream = http.createServer((req, res) => {
  const source = endlessSource();
  source.pipe(res.on('close', () => source.destroy()));
});
const listener = await create(`http://${HOST}:${await listen(upstream)}`, errors);
process.send(await listen(protocols[protocol].createServer(listener)));

process.on('message', () => {
  const countOf = (kind) => process.getActiveResourcesInfo().filter((name) => name === kind).length;
  process.send({
    ...tally,
    pending: { ...pending, sockets: countOf('TCPSocketWrap'), timers: countOf('Timeout') },
    errors: [...new Set(errors.map((error) => error.message))].sort(),
  });
});
process.on('disconnect', () => process.exit());
