import { getEventListeners } from 'node:events';
import { createRequire } from 'node:module';
import { text as readText } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import defaultExport, { cpFetch } from 'coscope/fetch';
import sinon from 'sinon';
import { expectCanceled, fakeClock, pendingTask, reasonOf, turn } from '../../support/helpers.js';
import { countTimers, settleDown, until, useNetwork } from '../../support/network.js';

describe('cpFetch', () => {
  const { serve, startPeer } = useNetwork();
  let peer;
  beforeEach(async () => {
    peer = await startPeer();
  });

  /** Has the server take the next request and send the beginning of an answer. */
  async function beginAnswer(headers = {}, start = 'ab') {
    const seen = await peer.next();
    seen.res.writeHead(200, headers).write(start);
    return seen;
  }

  async function fetchBeginning(init, headers, start) {
    const [response, seen] = await Promise.all([
      cpFetch(peer.url, init),
      beginAnswer(headers, start),
    ]);
    return { response, ...seen };
  }

  /** A body that fetches, and then waits for something else. */
  async function holdResponse(init) {
    let response;
    const other = pendingTask();
    const holder = CPromise.run(function* () {
      response = yield cpFetch(peer.url, init);
      yield other;
    });
    const seen = await beginAnswer();
    await until(() => response);
    return { holder, other, response, ...seen };
  }

  describe('as fetch', () => {
    it('is the named and the default export, also for require', () => {
      expect(defaultExport).to.equal(cpFetch);
      expect(createRequire(import.meta.url)('coscope/fetch').cpFetch).to.equal(cpFetch);
    });

    it('sends init, and gives a task of a real Response', async () => {
      const task = cpFetch(new URL('/path', peer.url), {
        method: 'PUT',
        headers: { 'x-key': 'value' },
        body: 'sent',
      });
      const { req, res } = await peer.next();
      expect([req.method, req.url, req.headers['x-key']]).to.eql(['PUT', '/path', 'value']);
      expect(await readText(req)).to.equal('sent');
      res.writeHead(418).end('teapot');
      const response = await task;
      expect(CPromise.isCPromise(task)).to.be.true;
      expect(Object.getPrototypeOf(response)).to.equal(Response.prototype);
      expect([response.status, response.url]).to.eql([418, `${peer.url}/path`]);
      expect(await response.text()).to.equal('teapot');
    });

    it('takes a Request as input or as init', async () => {
      const url = await serve(async (req, res) =>
        res.end(`${req.method} ${req.url} ${req.headers.referer} ${await readText(req)}`),
      );
      const request = () => new Request(url, { method: 'POST', body: 'x', referrer: `${url}/r` });
      expect(await (await cpFetch(request())).text()).to.equal(`POST / ${url}/r x`);
      expect(await (await cpFetch(`${url}/b`, request())).text()).to.equal(`POST /b ${url}/r x`);
    });

    const FORM = 'application/x-www-form-urlencoded';
    for (const [format, type, sent, describeValue, wanted] of [
      ['json', 'application/json', '\uFEFF{"é":1}', (value) => value, { é: 1 }],
      ['text', 'text/plain', 'héllo', (value) => value, 'héllo'],
      ['arrayBuffer', 'a/b', 'ab', (value) => [...new Uint8Array(value)], [97, 98]],
      ['bytes', 'a/b', 'ab', (value) => value, new Uint8Array([97, 98])],
      ['blob', 'image/png', 'abc', (blob) => [blob.type, blob.size], ['image/png', 3]],
      ['formData', FORM, 'a=1', (form) => [...form], [['a', '1']]],
    ]) {
      if (!Response.prototype[format]) continue;
      it(`reads ${format} as a task`, async () => {
        const url = await serve((req, res) => {
          res.setHeader('content-type', type);
          for (const byte of Buffer.from(sent)) res.write(Buffer.of(byte));
          res.end();
        });
        const response = await cpFetch(url);
        const task = response[format]();
        expect(CPromise.isCPromise(task)).to.be.true;
        expect(response.bodyUsed).to.be.true;
        expect(describeValue(await task)).to.eql(wanted);
      });
    }

    it('reads an empty body', async () => {
      const response = await cpFetch(await serve((req, res) => res.writeHead(204).end()));
      expect(await response.text()).to.equal('');
      expect(await reasonOf(response.json())).to.be.instanceOf(SyntaxError);
    });

    it('refuses a second read without disturbing the first', async () => {
      const { response, res } = await fetchBeginning();
      const first = response.text();
      expect(await reasonOf(response.text())).to.be.instanceOf(TypeError);
      res.end('c');
      expect(await first).to.equal('abc');
    });

    it('gives clones that read as tasks, and share the one connection', async () => {
      const { response, res } = await fetchBeginning();
      const reads = [response.clone().text(), response.text()];
      res.end('c');
      expect(reads.every(CPromise.isCPromise)).to.be.true;
      expect(await Promise.all(reads)).to.eql(['abc', 'abc']);

      const second = await fetchBeginning();
      const clone = second.response.clone();
      const tasks = [second.response.text(), clone.text()];
      tasks[1].cancel();
      await Promise.all(tasks.map((task) => expectCanceled(task)));
      expect(await second.hungUp).to.be.true;
    });

    it('rejects as fetch does when the connection breaks', async () => {
      const early = reasonOf(cpFetch(peer.url));
      (await peer.next()).res.destroy();
      expect(await early).to.be.instanceOf(TypeError);
      const { response, res } = await fetchBeginning();
      const late = reasonOf(response.text());
      res.destroy();
      expect(await late).to.be.instanceOf(TypeError);
    });

    it('looks the global fetch up on each call, and copes with one that has no streams', async () => {
      const native = fetch;
      sinon.stub(globalThis, 'fetch').callsFake(async (...args) => {
        const real = await native(...args);
        return { text: () => real.text() };
      });
      const { response, hungUp } = await fetchBeginning();
      const task = response.text();
      task.cancel();
      await expectCanceled(task);
      expect(fetch.callCount).to.equal(1);
      expect(await hungUp).to.be.true;
    });

    it("passes on the options of a host or a framework, such as Node's dispatcher", async () => {
      const stub = sinon.stub(globalThis, 'fetch').resolves(new Response(null));
      const dispatcher = {};
      class Init {
        next = { revalidate: 1 };
        get dispatcher() {
          return dispatcher;
        }
      }
      await cpFetch(peer.url, new Init());
      const [, init] = stub.firstCall.args;
      expect(init).to.have.keys('next', 'dispatcher', 'signal').and.include({ dispatcher });
    });

    it('rejects bad input before it sends anything', async () => {
      for (const [init, kind, message] of [
        [5, TypeError, 'cpFetch: init must be an object, got 5'],
        [{ timeout: '5' }, TypeError, 'cpFetch: timeout must be a number >= 0, got "5"'],
        [{ timeout: -1 }, RangeError, 'cpFetch: timeout must be a number >= 0, got -1'],
        [{ signal: true }, TypeError, 'cpFetch: signal must be an AbortSignal, got true'],
      ]) {
        expect(await reasonOf(cpFetch(peer.url, init)))
          .to.be.instanceOf(kind)
          .and.include({ message });
      }
      const timers = countTimers();
      const error = await reasonOf(cpFetch(peer.url, { body: 'with GET', timeout: 60_000 }));
      expect(error).to.be.instanceOf(TypeError);
      expect(countTimers()).to.be.at.most(timers);
      expect(peer.count).to.equal(0);
    });
  });

  describe('cancel', () => {
    for (const stop of ['cancel', 'halt']) {
      it(`closes the connection on a ${stop} before the headers`, async () => {
        const task = cpFetch(peer.url);
        const { hungUp } = await peer.next();
        task[stop]('enough');
        expect((await expectCanceled(task)).message).to.equal('enough');
        expect(await hungUp).to.be.true;
      });

      it(`closes it on a ${stop} in the body`, async () => {
        const task = cpFetch(peer.url).then((response) => response.text());
        let loaded;
        task.progress((value, source, data) => (loaded ??= data?.loaded));
        const { hungUp } = await beginAnswer();
        await until(() => loaded);
        task[stop]();
        await expectCanceled(task);
        expect(await hungUp).to.be.true;
      });

      it(`closes it on a ${stop} of the body that holds the unread response`, async () => {
        const { holder, response, hungUp } = await holdResponse();
        holder[stop]();
        const error = await expectCanceled(holder);
        expect(await hungUp).to.be.true;
        expect(await reasonOf(response.text())).to.equal(error);
      });
    }

    it('closes it when the calling body streams the response by hand', async () => {
      let chunks = 0;
      const task = CPromise.run(function* () {
        const reader = (yield cpFetch(peer.url)).body.getReader();
        while (!(yield reader.read()).done) chunks++;
      });
      const { hungUp } = await beginAnswer();
      await until(() => chunks);
      task.cancel();
      await expectCanceled(task);
      expect(await hungUp).to.be.true;
    });

    it('closes it when the cancel comes just as the headers do', async () => {
      const task = CPromise.run(function* () {
        yield cpFetch(peer.url).onDone(() => this.cancel());
      });
      const { hungUp } = await beginAnswer();
      await expectCanceled(task);
      expect(await hungUp).to.be.true;
    });

    it('never aborts on success: the response outlives the body that fetched it', async () => {
      const { holder, other, response, res, hungUp } = await holdResponse();
      other.resolve();
      await holder;
      await settleDown();
      res.end('c');
      expect(await response.text()).to.equal('abc');
      expect(await hungUp).to.be.false;
    });

    it('lets the response be read from an error that carries it', async () => {
      const { holder, other, response, res } = await holdResponse();
      other.reject(Object.assign(new Error('not ok'), { response }));
      const error = await reasonOf(holder);
      res.end('c');
      expect(await error.response.text()).to.equal('abc');
    });

    it('lets an atomic request and its read finish', async () => {
      let text;
      const task = CPromise.run(function* () {
        yield cpFetch(peer.url)
          .then((response) => response.text())
          .then((value) => (text = value))
          .atomic();
      });
      const { res } = await peer.next();
      task.cancel();
      res.end('whole');
      await expectCanceled(task);
      expect(text).to.equal('whole');
    });

    it('leaves a read that someone else has begun alone', async () => {
      const { holder, response, res } = await holdResponse();
      const read = response.text();
      holder.cancel();
      await expectCanceled(holder);
      res.end('c');
      expect(await read).to.equal('abc');
    });

    it('can be used in cleanup', async () => {
      const url = await serve((req, res) => res.end('undone'));
      let text;
      const task = CPromise.run(function* () {
        try {
          yield pendingTask();
        } finally {
          text = yield (yield cpFetch(url)).text();
        }
      });
      task.cancel();
      await expectCanceled(task);
      expect(text).to.equal('undone');
    });
  });

  describe('timeout', () => {
    let clock;
    // Only timers set from now on are faked: the host's own were set by the warm-up.
    beforeEach(async () => {
      await (await fetch(await serve((req, res) => res.end()))).text();
      clock = fakeClock();
    });

    it('covers the wait for the headers', async () => {
      const task = cpFetch(peer.url, { timeout: 100 });
      const { hungUp } = await peer.next();
      clock.tick(99);
      expect(task.isPending).to.be.true;
      clock.tick(1);
      expect((await expectCanceled(task, E_REASON_TIMEOUT)).scope).to.equal(task);
      expect(await hungUp).to.be.true;
    });

    it('covers the body, with what time is left', async () => {
      const fetching = cpFetch(peer.url, { timeout: 100 });
      clock.tick(40);
      const { hungUp } = await beginAnswer();
      const response = await fetching;
      clock.tick(30);
      const task = response.text();
      clock.tick(29);
      await turn();
      expect(task.isPending).to.be.true;
      clock.tick(1);
      await expectCanceled(task, E_REASON_TIMEOUT);
      expect(await hungUp).to.be.true;
    });

    it('covers a response that is unread, or streamed by hand', async () => {
      const unread = await fetchBeginning({ timeout: 100 });
      const streamed = await fetchBeginning({ timeout: 100 });
      const reading = readText(streamed.response.body);
      clock.tick(100);
      await expectCanceled(reading, E_REASON_TIMEOUT);
      await expectCanceled(unread.response.text(), E_REASON_TIMEOUT);
      expect([await unread.hungUp, await streamed.hungUp]).to.eql([true, true]);
    });

    it('stands still during a pause at any stage', async () => {
      const stages = [];
      const other = pendingTask();
      const task = CPromise.run(function* () {
        const response = yield cpFetch(peer.url, { timeout: 100 });
        stages.push('holding');
        yield other;
        stages.push('reading');
        yield response.text();
      });
      const pauseAWhile = () => {
        clock.tick(30);
        task.pause();
        clock.tick(200);
        task.resume();
      };
      pauseAWhile();
      await beginAnswer();
      await until(() => stages.length === 1);
      pauseAWhile();
      other.resolve();
      await until(() => stages.length === 2);
      pauseAWhile();
      await turn();
      expect(task.isPending).to.be.true;
      clock.tick(10);
      await expectCanceled(task, E_REASON_TIMEOUT);
    });

    it('is retried by retry', async () => {
      const task = CPromise.retry(() => cpFetch(peer.url, { timeout: 100 }), { delay: 0 });
      await peer.next();
      await clock.tickAsync(101);
      (await peer.next()).res.end('second');
      expect(await (await task).text()).to.equal('second');
    });

    it('takes 0, Infinity and times beyond what a timer holds', async () => {
      for (const timeout of [0, Infinity, 2 ** 40]) {
        const { response, res } = await fetchBeginning({ timeout });
        clock.tick(10);
        res.end();
        expect(await response.text()).to.equal('ab');
      }
    });

    it('keeps the process alive neither for an unread response nor after a read', async () => {
      clock.restore();
      const set = sinon.spy(globalThis, 'setTimeout');
      const clear = sinon.spy(globalThis, 'clearTimeout');
      const live = () =>
        set.returnValues.filter(
          (timer, call) =>
            set.args[call][1] > 800_000 && !clear.calledWith(sinon.match.same(timer)),
        );
      const { response, res } = await fetchBeginning({ timeout: 900_000 });
      expect(live().map((timer) => timer.hasRef())).to.eql([false]);
      res.end();
      await response.text();
      expect(live()).to.eql([]);
    });
  });

  describe("the caller's signal", () => {
    const ways = {
      'in init': (signal) => cpFetch(peer.url, { signal }),
      'on a Request': (signal) => cpFetch(new Request(peer.url, { signal })),
      'on a Request, beside one in init': (signal) =>
        cpFetch(new Request(peer.url, { signal }), { signal: new AbortController().signal }),
    };
    for (const [way, start] of Object.entries(ways)) {
      it(`${way} cancels before the headers`, async () => {
        const controller = new AbortController();
        const task = start(controller.signal);
        const { hungUp } = await peer.next();
        const reason = new Error('mine');
        controller.abort(reason);
        expect((await expectCanceled(task)).cause).to.equal(reason);
        expect(await hungUp).to.be.true;
      });

      it(`${way} cancels the read, even after a garbage collection`, async () => {
        const controller = new AbortController();
        const [response, { hungUp }] = await Promise.all([start(controller.signal), beginAnswer()]);
        const task = response.text();
        await turn();
        globalThis.gc();
        controller.abort();
        await expectCanceled(task);
        expect(await hungUp).to.be.true;
      });

      it(`${way} keeps the request from being sent if it has aborted`, async () => {
        const spy = sinon.spy(globalThis, 'fetch');
        await expectCanceled(start(AbortSignal.abort()));
        expect(spy.called).to.be.false;
      });
    }

    it("set to null switches a Request's off", async () => {
      const task = cpFetch(new Request(peer.url, { signal: AbortSignal.abort() }), {
        signal: null,
      });
      (await peer.next()).res.end('sent');
      expect(await (await task).text()).to.equal('sent');
    });

    it('carries one listener for many requests, and none once they are read', async () => {
      const url = await serve((req, res) => res.writeHead(req.url === '/0' ? 204 : 200).end());
      const { signal } = new AbortController();
      const tasks = Array.from({ length: 15 }, (_, i) => cpFetch(`${url}/${i}`, { signal }));
      expect(getEventListeners(signal, 'abort')).to.have.length(1);
      const [, ...responses] = await Promise.all(tasks);
      await Promise.all(responses.map((response) => response.text()));
      expect(getEventListeners(signal, 'abort')).to.eql([]);
    });

    it('is let go once the body of every copy is canceled', async () => {
      const { signal } = new AbortController();
      const [response, { res }] = await Promise.all([cpFetch(peer.url, { signal }), beginAnswer()]);
      const copy = response.clone();
      const first = response.body.cancel();
      const reader = copy.body.getReader();
      expect(await reasonOf(copy.body.cancel())).to.be.instanceOf(TypeError);
      expect(getEventListeners(signal, 'abort')).to.have.length(1);
      reader.releaseLock();
      await Promise.all([first, copy.body.cancel()]);
      expect(getEventListeners(signal, 'abort')).to.eql([]);
      await until(() => res.destroyed);
    });

    it('is let go, as is the calling body, when unread responses are dropped', async () => {
      const url = await serve((req, res) => res.end('unread'));
      const { signal } = new AbortController();
      let fetched = 0;
      const poller = CPromise.run(function* () {
        while (fetched < 5) fetched += (yield cpFetch(url, { signal })).ok;
        yield undefined;
        yield pendingTask();
      });
      await until(() => fetched === 5);
      expect(poller.listenersCount('cancel')).to.equal(1);
      await until(() => (globalThis.gc(), !getEventListeners(signal, 'abort').length));
      await poller.halt();
    });
  });

  describe('progress', () => {
    function observe(task) {
      const events = [];
      task.progress((value, source, data) => events.push([value, data]));
      return events;
    }

    it('reports loaded and total', async () => {
      const { response, res } = await fetchBeginning({}, { 'content-length': 8 });
      const task = response.text();
      const events = observe(task);
      await until(() => events.length === 1);
      res.write('cd');
      await until(() => events.length === 2);
      res.end('efgh');
      await task;
      expect(events).to.eql([
        [0.25, { loaded: 2, total: 8 }],
        [0.5, { loaded: 4, total: 8 }],
        [1, { loaded: 8, total: 8 }],
      ]);
    });

    it('reaches the body that waits for the read', async () => {
      const events = observe(
        CPromise.run(function* () {
          this.innerWeight(2);
          yield (yield cpFetch(peer.url)).text();
        }),
      );
      const { res } = await beginAnswer({ 'content-length': 4 });
      await until(() => events.length === 2);
      expect(events[1]).to.eql([0.75, { loaded: 2, total: 4 }]);
      res.end('cd');
      await until(() => events.at(-1)[0] === 1);
    });

    it('has no total without Content-Length, and still reports each chunk', async () => {
      const { response, res } = await fetchBeginning();
      const task = response.text();
      const events = observe(task);
      await until(() => events.length);
      res.end('cd');
      await task;
      expect(events.map(([, data]) => data.loaded)).to.eql([2, 4, 4]);
      expect(events.every(([, data]) => data.total === undefined)).to.be.true;
      expect(events[0][0]).to.be.above(0).and.below(events[1][0]);
      expect(events[1][0]).to.be.below(0.01);
      expect(events[2][0]).to.equal(1);
    });

    const SIZE = 300_000;
    const zipped = gzipSync('x'.repeat(SIZE));
    const serveZipped = () =>
      serve((req, res) =>
        res
          .writeHead(200, { 'content-encoding': 'gzip', 'content-length': zipped.length })
          .end(zipped),
      );
    async function expectNoTotal(response) {
      const task = response.text();
      const events = observe(task);
      expect(await task).to.have.length(SIZE);
      expect(events.pop()).to.eql([1, { loaded: SIZE, total: undefined }]);
      expect(events).to.not.be.empty;
      for (const [value, { total }] of events)
        expect([value < 0.5, total]).to.eql([true, undefined]);
    }

    it('does not divide by the length of a compressed body', async () => {
      await expectNoTotal(await cpFetch(await serveZipped()));
    });

    it('drops a total that is overrun, as when CORS hides the encoding', async () => {
      const response = await cpFetch(await serveZipped());
      const headers = new Headers({ 'content-length': zipped.length });
      await expectNoTotal(Object.defineProperty(response, 'headers', { value: headers }));
    });
  });

  describe('pause', () => {
    const CHUNK = Buffer.alloc(2 ** 20);

    /** Writes until the client has stopped taking anything. */
    async function fillUp(res) {
      let written = 0;
      do {
        res.write(CHUNK);
        written += CHUNK.length;
        await settleDown();
      } while (!res.writableNeedDrain && written < 2 ** 28);
      return written;
    }

    it('stops reading, so that the server is held back, until resumed', async () => {
      const { response, res } = await fetchBeginning();
      const task = response.arrayBuffer();
      const onProgress = sinon.spy();
      task.progress(onProgress).pause();
      const written = await fillUp(res);
      await settleDown();
      expect([res.writableNeedDrain, onProgress.callCount]).to.eql([true, 0]);
      res.end();
      task.resume();
      expect((await task).byteLength).to.equal(written + 2);
    });

    it('still closes the connection on a cancel', async () => {
      const { response, res, hungUp } = await fetchBeginning();
      const task = response.text();
      task.pause();
      await fillUp(res);
      task.cancel();
      await expectCanceled(task);
      expect(await hungUp).to.be.true;
    });
  });
});
