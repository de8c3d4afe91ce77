import { once } from 'node:events';
import { createRequire } from 'node:module';
import { PassThrough } from 'node:stream';
import Router from '@koa/router';
import { expect } from 'chai';
import { CPromise, CanceledError } from 'coscope';
import * as http from 'coscope/http';
import * as entry from 'coscope/koa';
import sinon from 'sinon';
import {
  deferred,
  fakeClock,
  isCollected,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
} from '../../support/helpers.js';
import { recordErrors, versions, waitsForever } from '../../support/koa.js';
import { HOST, get, rawGet, settleDown, until, useNetwork } from '../../support/network.js';

describe('coscope/koa', () => {
  it('exports the class by name and as default, the codes and isCanceledError', () => {
    const shared = {
      E_CLIENT_DISCONNECTED: http.E_CLIENT_DISCONNECTED,
      E_SERVER_CLOSED: 'E_SERVER_CLOSED',
      isCanceledError: CanceledError.isCanceledError,
    };
    const { CPKoa, middleware } = createRequire(import.meta.url)('coscope/koa');
    expect({ ...entry }).to.eql({ ...shared, CPKoa, default: CPKoa, middleware });
    expect(CPKoa).to.include(shared);
  });

  it("works with Koa 3's compose option", async () => {
    const compose = (stack) => (ctx) => Promise.resolve(stack.at(-1)(ctx, async () => {}));
    const app = new entry.CPKoa({ compose });
    app.use((ctx) => (ctx.body = 'first'));
    app.use(function* (ctx) {
      ctx.body = yield 'last';
    });
    const server = app.listen(0, HOST);
    await once(server, 'listening');
    const answer = await get(`http://${HOST}:${server.address().port}`);
    await app.close();
    expect(answer).to.eql([200, 'last']);
  });
});

for (const { name, Koa, CPKoa, middleware } of versions) {
  describe(`the CPKoa application on ${name}`, () => {
    const { adopt, connect, serve } = useNetwork();
    let app, log, server;
    beforeEach(() => {
      app = recordErrors(new CPKoa({ asyncLocalStorage: true }));
      log = [];
    });
    // Each storage left enabled slows down every promise of the tests that follow.
    afterEach(() => app.ctxStorage?.disable());
    const listen = () => adopt((server = app.listen(0, HOST)));
    const logged = (line) => until(() => log.includes(line));

    async function request(url, path) {
      const socket = await connect(url, rawGet(path));
      socket.status = async () => {
        await until(() => socket.received);
        return Number(socket.received.split(' ')[1]);
      };
      return socket;
    }

    it('is a subclass of that Koa', () => {
      expect(Object.getPrototypeOf(CPKoa)).to.equal(Koa);
    });

    it("keeps a middleware's name and properties, and wraps none twice", () => {
      const router = new Router();
      const wrapped = middleware(function* named() {});
      app.use(router.routes()).use(wrapped);
      expect(app.middleware.at(-2).router).to.equal(router);
      expect(app.middleware.at(-1)).to.equal(wrapped).and.have.property('name', 'named');
    });

    it("leaves errors to the app's own ctx.onerror", async () => {
      app.context.onerror = function (error) {
        if (error) this.res.end(`custom ${error.status}`);
      };
      app.use(function* () {
        yield pendingTask().timeout(1);
      });
      expect((await get(await listen()))[1]).to.equal('custom 504');
    });

    it('holds nothing of a request that is over', async () => {
      // With asyncLocalStorage, Node's own timers would hold a context.
      app = new CPKoa().use(async (ctx, next) => next());
      app.use(function* (ctx) {
        log.push(new WeakRef(ctx.scope));
        if (ctx.path === '/slow') yield pendingTask();
      });
      const url = await listen();
      const [served, leaving] = [await request(url), await request(url, '/slow')];
      await served.status();
      await until(() => log.length === 2);
      served.destroy();
      leaving.destroy();
      await settleDown();
      for (const reference of log) expect(await isCollected(reference)).to.be.true;
    });

    describe('events', () => {
      const recordProgress = () =>
        app.on('progress', (ctx, value) => log.push(`${ctx.path} ${value * 100}%`));

      for (const below of ['nothing', 'a generator']) {
        it(`'progress' reports 25%, 50% and 100% with ${below} below`, async () => {
          const clock = fakeClock();
          let started;
          recordProgress().use(function* (ctx, next) {
            this.innerWeight(2);
            started = true;
            yield CPromise.delay(2000);
            yield next();
          });
          if (below !== 'nothing') {
            app.use(function* () {
              yield CPromise.delay(500);
            });
          }
          const socket = await request(await listen(), '/a');
          await until(() => started);
          await clock.tickAsync(2500);
          await socket.status();
          expect(log).to.eql(['/a 25%', '/a 50%', '/a 100%']);
        });
      }

      const inFourSteps = function* () {
        this.innerWeight(4);
        for (let step = 0; step < 4; step++) yield new CPromise((resolve) => setImmediate(resolve));
      };
      for (const [kind, route] of Object.entries({
        'a generator route': middleware(inFourSteps),
        'ctx.run in an async route': async (ctx) => void (await ctx.run(inFourSteps)),
      })) {
        for (const when of ['at once', 'later']) {
          it(`'progress' comes up from ${kind}, through async code that calls next ${when}`, async () => {
            recordProgress().use(async (ctx, next) => {
              if (when === 'later') await turn();
              await next();
            });
            app.use(new Router().get('/', route).routes());
            await get(await listen());
            expect(log).to.eql(['/ 25%', '/ 50%', '/ 75%', '/ 100%']);
          });
        }
      }

      it("'cancel' comes once for each canceled request, and for no other", async () => {
        let waiting;
        app.on('cancel', (error, ctx) => log.push(`${ctx.path} ${error.code}`));
        app.use(function* (ctx) {
          if (ctx.path === '/fine') return;
          if (ctx.path === '/timeout') this.timeout(1);
          waiting = ctx.path;
          yield pendingTask();
        });
        const url = await listen();
        await get(`${url}/fine`);
        await get(`${url}/timeout`);
        const leaving = await request(url, '/leave');
        await until(() => waiting === '/leave');
        leaving.destroy();
        await until(() => log.length === 2);
        await request(url, '/stay');
        await until(() => waiting === '/stay');
        await app.close();
        expect(log).to.eql([
          '/timeout E_REASON_TIMEOUT',
          '/leave E_CLIENT_DISCONNECTED',
          '/stay E_SERVER_CLOSED',
        ]);
      });

      it('with listeners that throw disturb nothing', async () => {
        const failure = new Error('listener');
        for (const event of ['progress', 'close']) app.on(event, sinon.stub().throws(failure));
        app.use((ctx) => (ctx.body = 'fine'));
        expect(await get(await listen())).to.eql([200, 'fine']);
        expect(await app.close()).to.be.true;
        expect(await strayErrors()).to.eql([failure, failure]);
      });
    });

    describe('close', () => {
      it('cancels running requests, waits for their cleanup, answers 503 and closes', async () => {
        app.on('close', (timeout) => log.push(`close ${timeout}`));
        app.use(waitsForever(log, 'route'));
        const socket = await request(await listen());
        await logged('route started');
        expect(await app.close()).to.be.true;
        expect(log).to.eql([
          'route started',
          'close 10000',
          'route got E_SERVER_CLOSED',
          'route cleaned up',
        ]);
        expect(server.listening).to.be.false;
        await socket.whenClosed;
        expect(await socket.status()).to.equal(503);
      });

      it('is forced: it stops work that has other consumers', async () => {
        const shared = pendingTask();
        const other = reasonOf(shared);
        app.use(function* () {
          log.push('started');
          yield shared;
        });
        await request(await listen());
        await logged('started');
        await app.close();
        expect(await other).to.include({ code: 'E_SERVER_CLOSED', forced: true });
      });

      it('lets requests finish within the grace, refuses new ones, and cancels the rest', async () => {
        const clock = fakeClock();
        const step = deferred();
        app.use(function* (ctx) {
          log.push(ctx.path);
          ctx.body = yield ctx.path === '/quick' ? step.promise : pendingTask();
        });
        const url = await listen();
        const [quick, slow] = [await request(url, '/quick'), await request(url, '/slow')];
        await until(() => log.length === 2);
        const closing = app.close(1000, { grace: 500 });

        const late = await request(url, '/late');
        await late.whenClosed;
        expect(await late.status()).to.equal(503);
        await clock.tickAsync(499);
        step.resolve('done');
        expect(await quick.status()).to.equal(200);
        expect([slow.received, closing.isPending]).to.eql(['', true]);
        await clock.tickAsync(1);
        expect([await slow.status(), await closing]).to.eql([503, true]);
        expect(log).to.have.members(['/quick', '/slow']);
        expect(clock.countTimers()).to.equal(0);
      });

      it('ends with the last request, once all of its answer has been sent', async () => {
        const SIZE = 2 ** 24;
        const step = deferred();
        app.use(async (ctx) => {
          log.push('started');
          ctx.body = await step.promise;
        });
        const answer = get(await listen());
        await logged('started');
        const closing = app.close(0, { grace: Infinity });
        step.resolve('x'.repeat(SIZE));
        expect([(await answer)[1].length, await closing]).to.eql([SIZE, true]);
      });

      it('gives up on cleanup after the timeout', async () => {
        const clock = fakeClock();
        app.use(function* () {
          this.defer(pendingTask);
          log.push('started');
          yield pendingTask();
        });
        const socket = await request(await listen());
        await logged('started');
        const closing = app.close(300);
        await clock.tickAsync(299);
        expect([closing.isPending, server.listening]).to.eql([true, true]);
        await clock.tickAsync(1);
        expect([await closing, server.listening]).to.eql([false, false]);
        await socket.whenClosed;
      });

      it('waits for the cleanup of async middleware, in its context', async () => {
        app.use(async (ctx) => {
          try {
            await ctx.run(waitsForever(log, 'work'));
          } finally {
            await settleDown();
            log.push(`released ${app.currentContext === ctx}`);
          }
        });
        await request(await listen());
        await logged('work started');
        expect(await app.close()).to.be.true;
        expect(log.at(-1)).to.equal('released true');
      });

      it('cuts off a streamed response', async () => {
        app.use((ctx) => (ctx.body = new PassThrough()).write('first'));
        const reading = reasonOf((await fetch(await listen())).text());
        expect(await app.close()).to.be.true;
        expect(await reading).to.be.instanceOf(TypeError);
      });

      it('closes every server, with its idle, silent and upgraded connections', async () => {
        const first = await listen();
        const firstServer = server.on('upgrade', () => log.push('upgraded'));
        const idle = await request(await listen());
        const upgrade = 'GET / HTTP/1.1\r\nHost: test\r\nConnection: Upgrade\r\nUpgrade: x\r\n\r\n';
        const sockets = [idle, await connect(first), await connect(first, upgrade)];
        await idle.status();
        await logged('upgraded');
        expect(await app.close()).to.be.true;
        await Promise.all(sockets.map((socket) => socket.whenClosed));
        expect([firstServer.listening, server.listening]).to.eql([false, false]);
      });

      it('stops a server that has not begun to listen', async () => {
        const early = app.listen(0, HOST);
        await app.close();
        await settleDown();
        const { listening } = early;
        early.close();
        expect(listening).to.be.false;
      });

      it('stops the requests of a server that it did not make, and leaves that open', async () => {
        app.use(waitsForever(log, 'route'));
        const url = await serve(app.callback());
        const running = get(url);
        await logged('route started');
        await app.close();
        expect([await running, await get(url)]).to.eql(Array(2).fill([503, 'Service Unavailable']));
      });

      it('happens once, cannot be canceled, and is undone by listening again', async () => {
        app.on('close', () => log.push('close')).use((ctx) => (ctx.body = 'open'));
        await listen();
        const closing = app.close();
        expect([app.close(), closing.cancel()]).to.eql([closing, false]);
        await closing;
        expect(await get(await listen())).to.eql([200, 'open']);
        await app.close();
        expect([log, server.listening]).to.eql([['close', 'close'], false]);
      });

      it('is not logged by the default error listener, though a timeout is', async () => {
        const printed = sinon.stub(console, 'error');
        app = new CPKoa().use(function* (ctx) {
          log.push(ctx.path);
          yield pendingTask().timeout(ctx.path === '/timeout' ? 1 : 0);
        });
        const url = await listen();
        await get(`${url}/timeout`);
        await request(url, '/running');
        await logged('/running');
        await app.close();
        expect(printed.args.map(([text]) => /timeout/.test(text))).to.eql([true]);
      });

      it('refuses bad arguments, and stays open', async () => {
        expect(() => app.close('1')).to.throw(TypeError, 'close: timeout must be a number >= 0');
        expect(() => app.close(1, { grace: -1 })).to.throw(RangeError, 'close: grace');
        expect(() => app.close(1, { wait: 1 })).to.throw(TypeError, 'unknown option "wait"');
        expect((await get(await listen()))[0]).to.equal(404);
      });
    });
  });
}
