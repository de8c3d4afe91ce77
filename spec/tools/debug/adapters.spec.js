// The adapters' own tasks must raise no alarm, whether work ends, times out or is canceled.
import { expect } from 'chai';
import { REGISTER, startNode, startProgram } from './support.js';

const PRELUDE = `
  import { once } from 'node:events';
  import { createServer } from 'node:http';
  import { CPromise } from 'coscope';
  import { liveTasks } from 'coscope/debug';
  const { delay } = CPromise;
  const outcomes = async (tasks) =>
    (await CPromise.allSettled(tasks)).map(({ value, reason }) => value ?? reason.code).join();
  async function listen(listener) {
    const server = createServer(listener).listen(0, '127.0.0.1').unref();
    await once(server, 'listening');
    return 'http://127.0.0.1:' + server.address().port;
  }`;

const programs = {
  'the runner': [
    `import { createRunner } from 'coscope';
    function* work(ms) { return yield delay(ms, 'done'); }
    for (const policy of [{ combine: true }, { cancelPrevious: true }, { threads: 1 }, { debounce: 5 }]) {
      const runner = createRunner(work, policy);
      const calls = [runner(20), runner(20), runner(20)];
      calls[0].cancel();
      await outcomes(calls);
      runner(60_000).timeout(10).canceled();
    }
    console.log('done');`,
    'done',
  ],
  'fetch, axios, Koa and node:http': [
    `import Koa from 'koa';
    import { cpAxios } from 'coscope/axios';
    import { cpFetch } from 'coscope/fetch';
    import { handler } from 'coscope/http';
    import { middleware } from 'coscope/koa';
    let arrived;
    function* answer(path, task) {
      if (path === '/limit') task.timeout(5);
      if (path === '/hang') arrived();
      return yield delay(path === '/' ? 1 : 60_000, 'ok');
    }
    const app = new Koa()
      .use(middleware(function* (ctx, next) { yield next(); }))
      .use(middleware(async (ctx, next) => { await next(); }))
      .use(middleware(function* (ctx) { ctx.body = yield* answer(ctx.path, ctx.scope); }));
    app.silent = true;
    const plain = handler(function* (req, res) { res.end(yield* answer(req.url, this)); });
    const clients = [
      CPromise.promisify(function* (url) { return (yield cpFetch(url)).status; }),
      (url) => cpAxios(url, { proxy: false, validateStatus: null }).then(({ status }) => status),
    ];
    const results = new Set();
    for (const url of [await listen(app.callback()), await listen(plain)]) {
      for (const get of clients) {
        const hanging = get(url + '/hang');
        arrived = () => hanging.cancel();
        results.add(await outcomes([get(url), get(url + '/limit'), hanging]));
      }
    }
    while (liveTasks().some((task) => task.isBody)) await delay(5);
    console.log(...results);`,
    '200,504,E_REASON_CANCELED',
  ],
  'the React hooks': [
    `import { JSDOM } from 'jsdom';
    import { useAsyncCallback, useAsyncEffect } from 'coscope/react';
    const { window } = new JSDOM();
    Object.assign(globalThis, { window, document: window.document });
    globalThis.navigator ??= window.navigator;
    const { act, renderHook } = await import('@testing-library/react');
    globalThis.IS_REACT_ACT_ENVIRONMENT = true;
    function* work(ms) { return yield delay(ms, 'done'); }
    const { result, rerender, unmount } = renderHook(
      (id) => {
        useAsyncEffect(function* () { yield work(60_000); }, [id]);
        useAsyncEffect(function* () { this.timeout(5); yield work(60_000); }, []);
        return useAsyncCallback(work, { combine: true });
      },
      { initialProps: 1, reactStrictMode: true },
    );
    rerender(2);
    await act(async () => {
      const calls = [result.current(20), result.current(20)];
      calls[0].cancel();
      console.log(await outcomes(calls));
      result.current(60_000);
    });
    unmount();`,
    'E_REASON_CANCELED,done',
  ],
  streams: [
    `import { Readable } from 'node:stream';
    import { BREAK, each } from 'coscope/streams';
    const numbers = () => Readable.from([1, 2, 3]);
    function* slow() { yield delay(60_000); }
    const canceled = each(numbers(), slow, { concurrency: 2 });
    setTimeout(() => canceled.cancel(), 10);
    console.log(await outcomes([
      each(numbers(), (n) => (n > 1 ? BREAK : delay(1))).then(() => 'done'),
      canceled,
      each(numbers(), slow).timeout(5),
      each(numbers(), function* () { this.timeout(5); yield slow(); }, { concurrency: 2 }),
    ]));`,
    'done,E_REASON_CANCELED,E_REASON_TIMEOUT,E_REASON_TIMEOUT',
  ],
};

describe('coscope/debug prints nothing for', function () {
  this.timeout(120_000);

  for (const [name, [code, output]] of Object.entries(programs)) {
    it(name, async () => {
      const ended = await startProgram(PRELUDE + code).ended;
      expect(ended).to.deep.equal({ stdout: output + '\n', stderr: '', code: 0 });
    });
  }

  for (const args of [['examples/worker-pool/main.js'], ['examples/gateway/main.js', '0']]) {
    it(args[0], async () => {
      const { stderr, code } = await startNode(...REGISTER, ...args).ended;
      expect([stderr, code]).to.deep.equal(['', 0]);
    });
  }
});
