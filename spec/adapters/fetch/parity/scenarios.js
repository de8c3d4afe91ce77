// What is asked of fetch and of cpFetch alike. Browsers load this file too.
import {
  bytesOf,
  cancelHolder,
  describeBody,
  endless,
  formWithFile,
  missDeadline,
  streamOf,
} from './outcomes.js';

const post = (body, more) => ({ method: 'POST', body, ...more });
const entriesFor = (values, toEntry) => Object.fromEntries(values.map(toEntry));

class Options {
  #method = 'PUT';
  get method() {
    return this.#method;
  }
  get headers() {
    return { 'x-key': 'from a getter' };
  }
}

/** Each takes the site's origin, and gives the arguments of a call and how to read the response. */
export const CALLS = {
  ...entriesFor(['text', 'json', 'arrayBuffer', 'blob', 'formData', 'body'], (format) => [
    `a form read as ${format}`,
    (at) => ({ args: [`${at}/form`], format }),
  ]),
  ...entriesFor(
    [
      ...[200, 204, 205, 304, 404, 500, 999].map((status) => `status/${status}`),
      ...['empty', 'large', 'gzip', 'corrupt', 'drop', 'loop'],
      ...['length', 'chunked', 'gzip', 'error'].map((kind) => `cut/${kind}`),
    ].flatMap((path) => ['text', 'blob', 'body'].map((format) => [path, format])),
    ([path, format]) => [`/${path} as ${format}`, (at) => ({ args: [`${at}/${path}`], format })],
  ),
  ...entriesFor(
    Object.entries({
      'a string': () => post('héllo'),
      'an empty string': () => post(''),
      'a megabyte': () => post(new Uint8Array(2 ** 20)),
      'a blob': () => post(new Blob(['a'], { type: 'a/b' })),
      'a form': () => post(formWithFile()),
      'search parameters': () => post(new URLSearchParams({ a: 'b c' })),
      'a stream': () => post(streamOf(bytesOf('a'), bytesOf('b')), { duplex: 'half' }),
    }).flatMap((upload) => ['echo', 'redirect/303', 'redirect/307'].map((to) => [...upload, to])),
    ([name, init, to]) => [`${name} sent to /${to}`, (at) => ({ args: [`${at}/${to}`, init()] })],
  ),
  ...entriesFor(['follow', 'manual', 'error'], (redirect) => [
    `redirect: ${redirect}`,
    (at) => ({ args: [`${at}/redirect/302`, { redirect }] }),
  ]),
  ...entriesFor(
    Object.entries({
      inherited: () => Object.create(post('inherited')),
      'made of getters': () => new Options(),
      'not enumerable': () => Object.defineProperty({}, 'method', { value: 'DELETE' }),
      'a proxy': () => new Proxy({}, { get: (_, name) => post('by proxy')[name] }),
      'a function': () => Object.assign(() => {}, post('from a function')),
      'a Request': (at) => new Request(at, post('from a Request')),
      frozen: () => Object.freeze(post('frozen')),
      'undefined throughout': () => ({ method: undefined, signal: undefined }),
      null: () => null,
      'a getter that throws': () => ({
        get method() {
          throw new RangeError('mine');
        },
      }),
      'a GET with a body': () => ({ body: 'a' }),
      'a HEAD': () => ({ method: 'HEAD' }),
    }),
    ([name, init]) => [`an init that is ${name}`, (at) => ({ args: [`${at}/echo`, init(at)] })],
  ),
  ...entriesFor([undefined, {}, { unknown: 1 }, { method: 'PUT' }, { signal: null }], (init) => [
    `a Request with a referrer, and ${JSON.stringify(init)}`,
    (at) => ({ args: [new Request(`${at}/echo`, post('a', { referrer: `${at}/from` })), init] }),
  ]),
  'no-cors': (at, other) => ({ args: [`${other}/large`, { mode: 'no-cors' }] }),
  'a simple POST to another origin': (at, other) => ({ args: [`${other}/simple`, post('a')] }),
  'a deadline that is met': (at) => ({ args: [`${at}/echo`, post('a', { deadline: 60_000 })] }),
  'a bad URL': () => ({ args: ['http://'] }),
};

export async function outcomeOf(fetch, name, { origin, otherOrigin }) {
  const { args, format = 'text' } = CALLS[name](origin, otherOrigin);
  const outcome = {};
  try {
    const response = await fetch(...args);
    const { status, statusText, url, type, redirected, headers } = response;
    Object.assign(outcome, { status, statusText, url, type, redirected, headers: [...headers] });
    outcome.body = await describeBody(
      await (format === 'body' ? response.body : response[format]()),
    );
    outcome.bodyUsed = response.bodyUsed;
  } catch ({ name, message, cause }) {
    outcome.error = { name, message, cause: cause?.code };
  }
  // In Chromium, a cut may overtake the headers.
  return outcome.error && name.includes('cut/') ? outcome.error : outcome;
}

/** Each stops a request in some way, and tells whether the site saw the connection close. */
export const STOPS = {
  async 'before the headers'({ cpFetch }, { origin }) {
    const request = endless(origin, 'silent');
    const task = cpFetch(request.url);
    await request.arrived();
    task.cancel();
    return request.isClosed();
  },
  async 'while it is read'({ cpFetch }, { origin }) {
    const request = endless(origin);
    (await cpFetch(request.url)).text().cancel();
    return request.isClosed();
  },
  'by its deadline, which fails a read'({ cpFetch, CPromise }, { origin }) {
    return missDeadline(CPromise, origin, 200, async (url, deadline) =>
      (await cpFetch(url, { deadline })).text(),
    );
  },
  async 'held after the second attempt of a retry'({ cpFetch, CPromise }, { origin }) {
    const request = endless(origin, 'flaky');
    const attempt = () => cpFetch(request.url).then((got) => (got.ok ? got : Promise.reject(got)));
    await cancelHolder(CPromise, () => CPromise.retry(attempt, { delay: 0 }));
    return request.isClosed();
  },
};
