// Starts Redis and two workers, and renders a film on them. Ctrl-C stops it on both.
// Usage: node examples/jobs/main.js [number of scenes]
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { CPromise, CanceledError } from 'coscope';
import { createTaskQueue } from 'coscope/bullmq';
import { openDisplay } from './display.js';
import { startRedis } from './redis-server.js';

function startWorker(name, { host, port }, log) {
  // In a process group of its own, as if on another machine: Ctrl-C reaches it only through Redis.
  const child = fork(new URL('worker.js', import.meta.url), [name, host, port], { detached: true });
  const closed = once(
    child.on('message', (line) => log(line)),
    'close',
  );
  return () => {
    if (child.connected) child.send('close');
    return closed;
  };
}

const main = CPromise.promisify(function* (scenes) {
  const { connection } = yield* this.acquire(startRedis(), (redis) => redis.stop());
  const display = openDisplay();
  this.defer(display.close);
  for (const name of ['worker 1', 'worker 2'])
    this.defer(startWorker(name, connection, display.log));
  const queue = createTaskQueue('renders', { connection });
  this.defer(queue.close);

  const renders = Array.from({ length: scenes }, (_, index) => {
    const frames = 40 + ((index * 17) % 30);
    return queue.run('render', { scene: index + 1, frames }).weight(frames);
  });
  const frames = yield* CPromise.all(renders).progress(display.update);
  return frames.reduce((sum, count) => sum + count);
});

const scenes = process.argv[2] ?? '24';
if (!/^[1-9]\d{0,3}$/.test(scenes)) {
  console.error(`The number of scenes must be from 1 to 9999, got "${scenes}"`);
  process.exit(2);
}

const interruption = new AbortController();
// Not `once`: npm passes Ctrl-C on, so it can come twice, and must not cut the cleanup short.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => interruption.abort(signal));
}
process.stdout.on('error', () => interruption.abort('SIGPIPE'));

try {
  console.log(`Done: ${await main(Number(scenes)).listen(interruption.signal)} frames`);
} catch (error) {
  if (CanceledError.isCanceledError(error)) {
    console.log('Canceled: every worker has cleaned up, and the waiting jobs are removed');
    process.exitCode = 128 + constants.signals[interruption.signal.reason];
  } else {
    console.error(error.message);
    process.exitCode = 1;
  }
}
