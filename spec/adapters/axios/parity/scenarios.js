// What is asked of axios and of cpAxios alike. Browsers load this file too.
import {
  bytesOf,
  cancelHolder,
  describeBody,
  endless,
  formWithFile,
  missDeadline,
  streamOf,
} from '../../fetch/parity/outcomes.js';

const STREAM = { responseType: 'stream' };
const TYPE = (type) => ({ headers: { 'content-type': type } });

/** A Node stream that gives one chunk, and is then destroyed. */
const breakingStream = (Readable, error) =>
  new Readable({
    read() {
      if (!this.readableDidRead) this.push('start');
      else setTimeout(() => this.destroy(error));
    },
  });

const UPLOADS = {
  nothing: () => ({}),
  JSON: () => ({ data: { name: 'Adé' } }),
  'a string': () => ({ data: 'a=1' }),
  'an empty string': () => ({ data: '' }),
  'a megabyte': () => ({ data: new ArrayBuffer(2 ** 20) }),
  'a blob': () => ({ data: new Blob(['a'], { type: 'a/b' }) }),
  'a form': () => ({ data: formWithFile() }),
  'an object as a form': () => ({ data: { a: 'b' }, ...TYPE('multipart/form-data') }),
  'search parameters': () => ({ data: new URLSearchParams({ a: 'b c' }) }),
  'a web stream': () => ({ data: streamOf(bytesOf('a'), bytesOf('b')) }),
};

const NODE_UPLOADS = {
  'a Node stream': ({ Readable }) => ({ data: Readable.from([bytesOf('a'), bytesOf('b')]) }),
  'a Node stream of strings with a length': ({ Readable }) => ({
    data: Readable.from(['a', 'é']),
    headers: { 'content-length': 3 },
  }),
  'a Node stream that fails': ({ Readable }) => ({
    data: breakingStream(Readable, new Error('mine')),
  }),
  'a Node stream that is destroyed': ({ Readable }) => ({ data: breakingStream(Readable) }),
};

const PATHS = [
  ...[200, 204, 205, 304, 404, 500, 999].map((status) => `/status/${status}`),
  ...['/empty', '/large', '/gzip', '/corrupt', '/drop', '/loop', '/redirect/302'],
  ...['length', 'chunked', 'gzip', 'error'].map((kind) => `/cut/${kind}`),
];

/** By name, functions that take `{ Readable, origin, otherOrigin }` and give a request's config. */
export function callsFor({ adapter, version, inNode }) {
  const calls = {};
  const types = [undefined, 'arraybuffer', 'blob', ...(adapter === 'xhr' ? [] : ['stream'])];
  for (const url of PATHS) {
    for (const responseType of types) {
      calls[`${url} as ${responseType ?? 'default'}`] = () => ({ url, responseType });
    }
    calls[`${url} with maxRedirects 0`] = () => ({ url, maxRedirects: 0 });
    calls[`${url} with maxRate`] = () => ({ url, maxRate: 1e9 });
    calls[`${url} with a listener of its own`] = () => ({ url, onDownloadProgress() {} });
  }
  if (adapter === 'http' && version < 16) {
    // axios itself never settles these.
    for (const url of ['/corrupt', '/cut/gzip']) delete calls[`${url} with maxRedirects 0`];
  }
  for (const [name, upload] of Object.entries({ ...UPLOADS, ...(inNode && NODE_UPLOADS) })) {
    const post = (url, host) => ({ method: 'post', url, ...upload(host) });
    for (const url of ['/echo', '/redirect/303', '/redirect/307']) {
      calls[`${name} sent to ${url}`] = (host) => post(url, host);
    }
    if (adapter !== 'xhr') {
      calls[`${name} answered with a stream`] = (host) => ({ ...post('/echo', host), ...STREAM });
    }
    calls[`${name} sent to another origin`] = (host) => post(`${host.otherOrigin}/simple`, host);
  }
  return Object.assign(calls, {
    'a HEAD': () => ({ url: '/large', method: 'head' }),
    'a form received': () => ({ url: '/form', responseType: 'formData' }),
    'a response above maxContentLength': () => ({ url: '/large', maxContentLength: 10 }),
    'an upload above maxBodyLength': () => ({
      method: 'post',
      url: '/echo',
      data: 'x'.repeat(100),
      maxBodyLength: 10,
    }),
    'fetch options': ({ origin }) => ({ url: '/echo', fetchOptions: { referrer: `${origin}/a` } }),
    'fetch options for a stream': ({ origin }) => ({
      url: '/echo',
      fetchOptions: { referrer: `${origin}/a` },
      ...(adapter !== 'xhr' && STREAM),
    }),
    'a deadline that is met': () => ({ method: 'post', url: '/echo', data: 'a', deadline: 60_000 }),
    'a timeout before the headers': ({ origin }) => ({
      url: endless(origin, 'silent').url,
      timeout: 20,
    }),
    'an object that transformRequest makes a simple request of': ({ otherOrigin }) => ({
      method: 'post',
      url: `${otherOrigin}/simple`,
      data: { a: 1 },
      transformRequest: (data) => `a=${data.a}`,
    }),
  });
}

async function describeResponse({ status, statusText, headers, data }, { readsLate }) {
  if (readsLate) {
    // Unless it is locked, a garbage collection would empty a web stream of plain axios.
    const reader = data.getReader?.();
    // Time for the site's end of the connection to arrive first.
    await new Promise((resolve) => setTimeout(resolve, 20));
    reader?.releaseLock();
  }
  return { status, statusText, headers: { ...headers }, data: await describeBody(data) };
}

export async function outcomeOf(request, name) {
  const manner = { readsLate: /cut.* as stream/.test(name) };
  try {
    return await describeResponse(await request, manner);
  } catch ({ name, code, message, isAxiosError, response }) {
    const details = response && (await describeResponse(response, manner));
    return { error: { name, code, message, isAxiosError }, response: details };
  }
}

async function cancelWhenArrived(api, { origin }) {
  const request = endless(origin, 'silent');
  const task = api.get(request.url);
  await request.arrived();
  task.cancel();
  return request.isClosed();
}

const holding = (status, start) => async (api, host) => {
  const request = endless(host.origin, status);
  await cancelHolder(host.CPromise, () => start(api, request.url, host));
  return request.isClosed();
};

const withNewSignal = (config) => ({ ...config, signal: new AbortController().signal });

/** Each stops a request in some way, and tells whether the site saw the connection close. */
export function stopsFor({ adapter, version }) {
  const stops = {
    'before the headers': cancelWhenArrived,
    'by its deadline': (api, { CPromise, origin }) =>
      missDeadline(CPromise, origin, 'silent', (url, deadline) => api.get(url, { deadline })),
    'when an interceptor sets a signal'(api, host) {
      api.interceptors.request.use(withNewSignal);
      return cancelWhenArrived(api, host);
    },
    'when an interceptor makes a new config'(api, host) {
      api.interceptors.request.use(({ url, method, headers, adapter, proxy }) => ({
        url,
        method,
        headers,
        adapter,
        proxy,
      }));
      return cancelWhenArrived(api, host);
    },
  };
  if (version >= 13) {
    stops['when interceptors run in the order of their adding'] = (api, host) => {
      api.defaults.transitional = { legacyInterceptorReqResOrdering: false };
      api.interceptors.request.use(withNewSignal);
      return cancelWhenArrived(api, host);
    };
  }
  if (adapter === 'xhr') return stops;

  const get = (api, url) => api.get(url, STREAM);
  const retry = (api, url, { CPromise }) => CPromise.retry(() => get(api, url), { delay: 0 });
  const bySignal = (status) => async (api, host) => {
    const request = endless(host.origin, status);
    const controller = new AbortController();
    const outcome = await api
      .get(request.url, { ...STREAM, signal: controller.signal })
      .catch((error) => error.response);
    controller.abort();
    return (await describeBody(outcome.data)).broke && request.isClosed();
  };
  return Object.assign(stops, {
    'a stream, by its deadline': (api, { CPromise, origin }) =>
      missDeadline(CPromise, origin, 200, async (url, deadline) => {
        const { data } = await api.get(url, { ...STREAM, deadline });
        for await (const chunk of data) void chunk;
      }),
    'a stream that is held': holding(200, get),
    'a stream with a timeout': holding(200, (api, url) => api(url, { ...STREAM, timeout: 60_000 })),
    'a stream with a limit': holding(500, (api, url) =>
      api(url, { ...STREAM, maxContentLength: 1e6 }),
    ),
    'the stream of a 500': holding(500, get),
    'the stream of a 500 with a timeout': holding(500, (api, url) =>
      api(url, { ...STREAM, timeout: 60_000 }),
    ),
    'the stream of a 500 that a helper threw': holding(500, function* (api, url) {
      yield get(api, url);
    }),
    'a stream from the second attempt of a retry': holding('flaky', retry),
    'a stream that an interceptor asked for again': holding('flaky', (api, url) => {
      api.interceptors.response.use(undefined, (error) =>
        // axios 1.0 cannot send its own headers again.
        error.response ? api({ ...error.config, headers: {} }) : Promise.reject(error),
      );
      return get(api, url);
    }),
    "a stream, by the caller's signal": bySignal(200),
    "the stream of a 500, by the caller's signal": bySignal(500),
    async 'a stream, by its reader'(api, { origin }) {
      const request = endless(origin);
      const { data } = await get(api, request.url);
      for await (const chunk of data) if (chunk.length) break;
      return request.isClosed();
    },
  });
}
