// A Redis of our own, on a free loopback port and in a folder that is removed afterwards.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const host = '127.0.0.1';

export async function findFreePort() {
  const server = createServer().listen(0, host);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function untilReady(child) {
  return new Promise((resolve, reject) => {
    let log = '';
    child.stdout.on('data', (text) => {
      if ((log += text).includes('Ready to accept connections')) resolve();
    });
    child.on('exit', () => reject(new Error(`redis-server did not start:\n${log}`)));
    child.on('error', (cause) =>
      reject(
        new Error('redis-server could not be run: install Redis, and put it on PATH', { cause }),
      ),
    );
  });
}

/** `settings` are those of redis.conf. The server ends when this process exits, at the latest. */
export async function startRedis(settings) {
  const port = await findFreePort();
  const dir = mkdtempSync(join(tmpdir(), 'coscope-redis-'));
  const args = Object.entries({ bind: host, port, dir, save: '', ...settings }).flatMap(
    ([name, value]) => [`--${name}`, `${value}`],
  );
  let child;
  function discard() {
    process.off('exit', discard);
    child?.kill('SIGKILL');
    rmSync(dir, { recursive: true, force: true });
  }
  process.on('exit', discard);

  const redis = {
    connection: { host, port },
    async start() {
      // In a process group of its own, so that Ctrl-C does not stop it before those who use it.
      child = spawn('redis-server', args, { detached: true, stdio: ['ignore', 'pipe', 'inherit'] });
      await untilReady(child);
    },
    signal: (name) => child.kill(name),
    /** Ends the process and keeps its files, for `start` to load. */
    async kill() {
      if (child.kill('SIGKILL')) await once(child, 'exit');
    },
    async stop() {
      await redis.kill();
      discard();
    },
  };
  await redis.start();
  return redis;
}
