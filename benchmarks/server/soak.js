import { once } from 'node:events';
import { connect } from 'node:net';
import { CPromise } from '../../dist/node/index.js';
import { HOST, startServer } from './child.js';
import { CONNECTIONS, sendRequests } from './load.js';

const BATCHES = 5;
const BATCH = 10_000;
const HANG_UPS = Math.ceil(BATCH / 3);
/** Compiled code alone moves the heap by about this much. It is 13 bytes a request. */
const TOLERANCE_KIB = 512;

/** Leaves once the route is at work: every other time with a reset, else in good order. */
async function hangUp(port, index) {
  const socket = connect(port, HOST);
  socket.write(`GET /slow HTTP/1.1\r\nHost: ${HOST}\r\n\r\n`);
  await once(socket, 'data');
  if (index % 2) socket.resetAndDestroy();
  else socket.destroy();
}

/** Prints what the server holds after each batch, and gives whether that is nothing. */
export async function soak() {
  const server = await startServer('soak-server.js');
  const reports = [];
  for (let batch = 0; batch < BATCHES; batch++) {
    await Promise.all([
      sendRequests(server.url, BATCH - HANG_UPS),
      CPromise.all(Array(HANG_UPS).keys(), {
        concurrency: CONNECTIONS,
        mapper: (index) => hangUp(server.port, index),
      }),
    ]);
    reports.push(await server.report());
  }
  await server.stop();

  console.log('What the server holds after each batch, in which a third of the clients hang up');
  console.table(reports);
  const last = reports.at(-1);
  const isClean =
    last.canceled === BATCHES * HANG_UPS &&
    [last.tasks, last.timers, last.sockets, last.errors].every((count) => count === 0) &&
    last['heap KiB'] - reports[0]['heap KiB'] < TOLERANCE_KIB;
  console.log(`Nothing is left and the heap is flat: ${isClean ? 'yes' : 'NO'}`);
  return isClean;
}
