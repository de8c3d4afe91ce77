// The tasks. None of them checks a flag for cancel or pause: both reach every `yield`.
import { randomUUID } from 'node:crypto';
import { mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CPromise, CanceledError, E_REASON_TIMEOUT, abortable, backoff, promisify } from 'coscope';
import { each } from 'coscope/streams';
import { client, contentOf, isNetworkFault, isOk, sizeOf } from './http.js';
import { chooseNames } from './names.js';

/** Downloads `urls` into `options.out`, and fulfils with the number that failed. */
export const downloadAll = promisify(function* downloadAll(urls, options) {
  const files = yield* plan(urls, options).weight(0);
  const results = yield* CPromise.allSettled(files, {
    concurrency: options.concurrency,
    mapper: (file) => download(file, options).label(file.name).weight(file.weight),
  }).innerWeight(sum(files.map((file) => file.weight)));
  return results.filter(({ status }) => status === 'rejected').length;
});

/** Gives each URL a file name, and its size as its weight in the progress. */
const plan = promisify(function* plan(urls, { out, concurrency, timeout }) {
  // These calls take no signal. With `abortable`, a cancel waits for them and leaves nothing open.
  yield abortable(() => mkdir(out, { recursive: true }));
  const names = chooseNames(urls, yield abortable(() => readdir(out)));
  const answers = yield* CPromise.allSettled(urls, {
    concurrency,
    *mapper(url) {
      this.label('measure').timeout(Math.min(timeout, 3000));
      const response = yield* client.head(url);
      return isOk(response) ? sizeOf(response) : 0;
    },
  });
  const sizes = answers.map(({ value }) => value);
  const known = sizes.filter(Boolean);
  const average = sum(known) / known.length || 1;
  return urls.map((url, index) => ({ url, name: names[index], weight: sizes[index] || average }));
});

const download = promisify(function* ({ url, name }, { out, attempts, timeout, log }) {
  // Beside its target, because a rename is atomic only within one file system.
  const part = join(out, `.${randomUUID()}.part`);
  this.defer(() => rm(part, { force: true }));

  const nextDelay = backoff({ base: 500, max: 10_000 });
  try {
    const bytes = yield* CPromise.retry(transfer, {
      args: [url, part],
      retries: attempts,
      attemptTimeout: timeout,
      retryIf: mayPass,
      delay(attempt, _attempts, error) {
        const ms = Math.round(nextDelay(attempt));
        const next = `attempt ${attempt + 1} of ${attempts} in ${ms} ms`;
        log(`retry   ${name}: ${explain(error)}; ${next}`);
        return ms;
      },
    });
    // A cancel waits for an atomic task, so the log and the folder always agree.
    yield* CPromise.run(function* commit() {
      yield rename(part, join(out, name));
      log(`saved   ${name} (${bytes.toLocaleString('en')} bytes)`);
    }).atomic();
  } catch (error) {
    if (!this.isCanceled) log(`failed  ${name}: ${explain(error)}`);
    throw error;
  }
});

/** One attempt. However it ends, its connection and its file are closed before it settles. */
function* transfer(_attempt, [url, path]) {
  this.innerWeight(0); // the body sets its own progress
  const response = yield* client.get(url, { responseType: 'stream' });
  // A cancel closes the response by itself; this covers a failure before it is read.
  this.defer(() => response.data.destroy());
  if (!isOk(response)) {
    throw Object.assign(new Error(`HTTP ${response.status}`), { status: response.status });
  }

  const file = yield* this.acquire(open(path, 'w'), (handle) => handle.close());
  const size = sizeOf(response);
  let bytes = 0;
  const restartTimeout = () => this.timeout(this.timeout()); // so that only silence times out
  restartTimeout();
  yield* each(contentOf(response), (chunk) => {
    restartTimeout();
    bytes += chunk.length;
    if (size) this.progress(bytes / size);
    return file.appendFile(chunk); // the next chunk is read when this one is written
  });
  return bytes;
}

/** A timeout, a network fault or a busy server may pass; a 404 or a full disk won't. */
const mayPass = (error) =>
  CanceledError.isCanceledError(error, E_REASON_TIMEOUT) ||
  isNetworkFault(error) ||
  error.status >= 500 ||
  [408, 429].includes(error.status);

/** Node's message for a cut is a bare "aborted", so the code is added where it tells more. */
const explain = (error) =>
  isNetworkFault(error) && error.code && !error.message.includes(error.code)
    ? `${error.message} (${error.code})`
    : error.message;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
