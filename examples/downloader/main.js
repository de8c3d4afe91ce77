import { constants } from 'node:os';
import { CanceledError, promisify } from 'coscope';
import { startDemoServer } from './demo-server.js';
import { openDisplay } from './display.js';
import { downloadAll } from './download.js';
import { USAGE, readOptions } from './options.js';
import { printable } from './printable.js';

/** Fulfils with the number of files and of failures, once everything is cleaned up. */
const main = promisify(function* ({ urls, ...options }) {
  if (!urls.length) {
    const server = yield* this.acquire(startDemoServer(), (server) => server.stop());
    console.log(`A slow and unreliable demo server is serving ${printable(server.folder)}`);
    urls = server.urls;
  }
  console.log(`Saving to ${printable(options.out)}`);
  const display = openDisplay();
  this.defer(display.close);

  const job = downloadAll(urls, { ...options, log: (line) => display.log(printable(line)) });
  display.show(job);
  return { total: urls.length, failed: yield* job };
});

/** Aborts when the program should stop early. The reason is the name of a signal. */
function interruption() {
  const controller = new AbortController();
  const stop = (signal) => controller.abort(signal);
  // Not `once`: npm passes Ctrl-C on, so it can come twice, and must not cut the cleanup short.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop(signal));
  process.stdout.on('error', ({ code }) => stop(code === 'EIO' ? 'SIGHUP' : 'SIGPIPE'));
  return controller.signal;
}

async function run(args) {
  let options;
  try {
    options = readOptions(args);
  } catch (error) {
    console.error(`${printable(error.message)}\n\n${USAGE}`);
    return 2;
  }
  if (options.help) {
    console.log(USAGE);
    return 0;
  }

  const signal = interruption();
  try {
    const { total, failed } = await main(options).listen(signal);
    console.log(`Done: ${total - failed} saved, ${failed} failed`);
    return failed ? 1 : 0;
  } catch (error) {
    if (!CanceledError.isCanceledError(error)) {
      console.error(printable(error.message));
      return 1;
    }
    console.log('Canceled: finished files are kept, unfinished ones removed');
    // Node crashes in a normal exit once its terminal has gone, so a hangup takes its usual course.
    if (signal.reason === 'SIGHUP')
      process.removeAllListeners('SIGHUP').kill(process.pid, 'SIGHUP');
    return 128 + constants.signals[signal.reason];
  }
}

// No `process.exit`: the process ends because nothing is left running.
process.exitCode = await run(process.argv.slice(2));
