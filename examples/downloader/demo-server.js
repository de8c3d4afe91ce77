// A bad server on loopback: always slow, and the first request for some files goes wrong.
import { readFile, readdir, stat } from 'node:fs/promises';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { CPromise, promisify } from 'coscope';

/** Real files of very different sizes, which every installed clone has. */
const folder = dirname(createRequire(import.meta.url).resolve('typescript'));

/** Dealt out to the files in turn. */
const FAULTS = [null, 'drop', 'stall', null, 'busy'];

export const startDemoServer = promisify(function* () {
  const files = new Map();
  for (const [index, file] of (yield largestFiles(7)).entries()) {
    files.set('/' + file.name, { ...file, fault: FAULTS[index % FAULTS.length] });
  }

  const server = createServer((request, response) => {
    const task = respond(request, response, files.get(request.url));
    response.on('close', () => task.cancel('the client has gone'));
    task.catch((error) => response.destroy(error));
  });
  yield* CPromise.waitFor(server.listen(0, '127.0.0.1'), 'listening');

  return {
    folder,
    urls: [...files.keys()].map((path) => `http://127.0.0.1:${server.address().port}${path}`),
    stop() {
      server.close().closeAllConnections();
      return CPromise.waitFor(server, 'close');
    },
  };
});

const respond = promisify(function* (request, response, file) {
  if (!file) return response.writeHead(404).end();
  const headers = { 'content-length': file.size };
  if (request.method === 'HEAD') return response.writeHead(200, headers).end();

  const { fault } = file;
  file.fault = null;
  if (fault === 'busy') return response.writeHead(503).end();

  const content = yield readFile(join(folder, file.name));
  const slice = Math.min(100_000, Math.ceil(content.length / 20));
  response.writeHead(200, headers);
  for (let sent = 0; sent < content.length; sent += slice) {
    if (fault === 'drop' && sent > content.length / 3) return response.destroy();
    if (fault === 'stall' && sent > content.length / 3) yield* CPromise.delay(Infinity);
    yield* CPromise.delay(50);
    if (!response.write(content.subarray(sent, sent + slice))) {
      yield* CPromise.waitFor(response, 'drain');
    }
  }
  response.end();
});

async function largestFiles(count) {
  const entries = await readdir(folder, { withFileTypes: true });
  const files = await Promise.all(
    entries
      .filter((entry) => entry.isFile())
      .map(async ({ name }) => ({ name, size: (await stat(join(folder, name))).size })),
  );
  return files.sort((a, b) => a.size - b.size).slice(-count);
}
