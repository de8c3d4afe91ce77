// What holds both in CPKoa and, through `middleware(fn)`, in a plain Koa app.
import http2 from 'node:http2';
import { Duplex, PassThrough } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import Router from '@koa/router';
import { expect } from 'chai';
import { CPromise, CanceledError } from 'coscope';
import { E_CLIENT_DISCONNECTED } from 'coscope/koa';
import { deferred, expectCanceled, pendingTask, reasonOf, turn } from '../../support/helpers.js';
import { recordErrors, versions, waitsForever } from '../../support/koa.js';
import {
  HOST,
  get,
  rawGet,
  rawPost,
  settleDown,
  until,
  useNetwork,
  whenEmitted,
} from '../../support/network.js';

const setups = versions.flatMap(({ name, Koa, CPKoa, middleware }) => [
  { name: `CPKoa on ${name}`, App: CPKoa, middleware, isPlain: false },
  { name: `middleware() in plain ${name}`, App: Koa, middleware, isPlain: true },
]);

for (const { name, App, middleware, isPlain } of setups) {
  describe(name, () => {
    const { adopt, connect, serveHttp2 } = useNetwork();
    let app, log;
    beforeEach(() => {
      app = recordErrors(new App({ asyncLocalStorage: true }));
      log = [];
    });
    // Each storage left enabled slows down every promise of the tests that follow.
    afterEach(() => app.ctxStorage?.disable());

    const use = (...args) => (isPlain ? app.use(middleware(...args)) : app.use(...args));
    const listen = () => adopt(app.listen(0, HOST));
    const answer = async () => get(await listen());
    const logged = (line) => until(() => log.includes(line));

    it('turns the throw of a hand-made next into a rejection', async () => {
      const inner = middleware(function* (ctx, next) {
        ctx.body = yield next().catch((error) => error.message);
      });
      app.use((ctx) =>
        inner(ctx, () => {
          throw new Error('no route');
        }),
      );
      expect(await answer()).to.eql([200, 'no route']);
    });

    /** Sends a request, and hangs up once `line` is in the log. */
    async function hangUpAt(line, request = rawGet()) {
      const socket = await connect(await listen(), request);
      await logged(line);
      socket.destroy();
    }

    const passesOn = (label) =>
      function* (ctx, next) {
        try {
          yield next();
        } finally {
          log.push(`${label} cleaned up`);
        }
      };
    const timesOut = function* (ctx, next) {
      this.timeout(1);
      yield next();
    };
    /** Knows nothing of tasks. */
    const thirdParty = async (ctx, next) => {
      await turn();
      try {
        return await next();
      } finally {
        await turn();
        log.push('third party cleaned up');
      }
    };
    /** An outer middleware whose time is up once `line` is in the log. */
    const timesOutAt = (line) =>
      function* (ctx, next) {
        logged(line).then(() => void this.timeout(1));
        try {
          yield next();
        } finally {
          log.push('outer cleaned up');
        }
      };

    describe('results', () => {
      it('come back through generator, async and plain middleware in any mix', async () => {
        use(function* (ctx, next) {
          ctx.body = `a${yield next()}`;
        });
        app.use(async (ctx, next) => `b${await next()}`);
        use(async (ctx, next) => `c${await next()}`);
        use((ctx, next) => next().then((value) => `d${value}`));
        use((ctx, next) => next());
        use(function* (ctx, next) {
          return `e${yield* next()}`;
        });
        use(function* (ctx, next) {
          return `f${yield next()}`;
        });
        app.use(() => 'g');
        expect(await answer()).to.eql([200, 'abcdefg']);
      });

      it('are undefined past the last middleware', async () => {
        use(function* (ctx, next) {
          log.push(yield next());
        });
        expect(await answer()).to.eql([404, 'Not Found']);
        expect(log).to.eql([undefined]);
      });

      it('and failures pass through every kind, and can be caught', async () => {
        use(function* (ctx, next) {
          try {
            yield next();
          } catch (error) {
            ctx.body = `caught ${error.message}`;
          }
        });
        app.use(thirdParty);
        use(passesOn('generator'));
        use((ctx) => ctx.throw(400, 'bad'));
        expect(await answer()).to.eql([200, 'caught bad']);
        expect(app.errors).to.eql([]);
      });

      it('that an async middleware makes of a failure below count', async () => {
        use(passesOn('outer'));
        app.use((ctx, next) => next().catch((error) => (ctx.body = error.code)));
        use(timesOut);
        use(waitsForever(log, 'inner'));
        expect(await answer()).to.eql([200, 'E_REASON_TIMEOUT']);
      });

      for (const when of ['at once', 'later']) {
        it(`of a failure ${when} are a 500 and one 'error' event`, async () => {
          const failure = new Error('secret');
          use(function* () {
            if (when === 'later') yield turn();
            throw failure;
          });
          expect(await answer()).to.eql([500, 'Internal Server Error']);
          expect(app.errors).to.eql([failure]);
        });
      }

      it('of a failure break off a response that has begun', async () => {
        use(function* (ctx) {
          ctx.status = 200;
          ctx.res.write('first');
          yield logged('arrived');
          throw new Error('failure');
        });
        const response = await fetch(await listen());
        log.push('arrived');
        expect(await reasonOf(response.text())).to.be.instanceOf(TypeError);
        expect(app.errors.map((error) => error.message)).to.eql(['failure']);
      });

      it('of a timeout leave no HTTP/2 HEAD request waiting, though Koa will not answer it', async () => {
        use(timesOut);
        use(waitsForever(log, 'inner'));
        const stream = (await serveHttp2(app.callback())).request({ ':method': 'HEAD' });
        expect((await whenEmitted(stream, 'error')).code).to.equal('ERR_HTTP2_STREAM_ERROR');
      });

      it('of a second next() are refused', async () => {
        use(function* (ctx, next) {
          yield next();
          yield next();
        });
        expect((await answer())[0]).to.equal(500);
        expect(app.errors[0].message).to.equal('next() called multiple times');
      });
    });

    describe("a middleware's task", () => {
      it('is `this`, and with scopeArg the first argument', async () => {
        const options = { scopeArg: true };
        use(function* (task, ctx, next) {
          log.push(task === this && task === CPromise.current);
          yield next();
        }, options);
        use(async function (task, ctx) {
          log.push(task === this && CPromise.isCPromise(task));
          ctx.body = 'ok';
        }, options);
        expect(await answer()).to.eql([200, 'ok']);
        expect(log).to.eql([true, true]);
      });

      for (const [kind, disguise] of Object.entries({
        transpiled: (fn) =>
          function (...args) {
            return fn.apply(this, args);
          },
        promisified: CPromise.promisify,
      })) {
        it(`drives a ${kind} generator`, async () => {
          use(disguise(timesOut));
          use(disguise(waitsForever(log, 'inner')));
          expect((await answer())[0]).to.equal(504);
          expect(log).to.eql(['inner started', 'inner got E_REASON_TIMEOUT', 'inner cleaned up']);
        });
      }

      it('can time out in an async function', async () => {
        use(async function () {
          this.timeout(1);
          await deferred().promise;
        });
        expect(await answer()).to.eql([504, 'Gateway Timeout']);
      });

      for (const kind of ['generator', 'async']) {
        it(`can put a timeout on next() alone, in a ${kind} function`, async () => {
          const limit = (next) =>
            next()
              .timeout(1)
              .canceled(() => 'fallback');
          use(
            kind === 'async'
              ? async (ctx, next) => (ctx.body = await limit(next))
              : function* (ctx, next) {
                  ctx.body = yield limit(next);
                },
          );
          use(waitsForever(log, 'inner'));
          expect(await answer()).to.eql([200, 'fallback']);
          expect(log).to.eql(['inner started', 'inner got E_REASON_TIMEOUT', 'inner cleaned up']);
        });
      }

      it('runs to its end after a disconnect if it is atomic', async () => {
        const step = deferred();
        use(passesOn('outer'));
        use(function* (ctx, next) {
          this.atomic();
          ctx.scope.onCancel(step.resolve);
          log.push('started');
          yield ctx.run(() => step.promise.then(turn));
          yield next();
        });
        use(() => log.push('committed'));
        await hangUpAt('started');
        await logged('outer cleaned up');
        expect(log).to.eql(['started', 'committed', 'outer cleaned up']);
      });

      for (const place of ['first', 'below another']) {
        it(`goes on alone if it is detached ${place}, and its failure is reported`, async () => {
          const step = deferred();
          const failure = new Error('late');
          if (place !== 'first') use(passesOn('outer'));
          use(function* (ctx) {
            this.atomic('detached');
            ctx.scope.timeout(1);
            yield step.promise;
            throw failure;
          });
          expect((await answer())[0]).to.equal(504);
          step.resolve();
          await settleDown();
          expect(app.errors.slice(1)).to.eql([failure]);
        });
      }
    });

    describe('a disconnect', () => {
      const INNER = ['inner started', 'inner got E_CLIENT_DISCONNECTED', 'inner cleaned up'];

      it('unwinds from the inside out, through third-party middleware, quietly', async () => {
        use(passesOn('outer'));
        app.use(thirdParty);
        use(passesOn('middle'));
        use(waitsForever(log, 'inner'));
        await hangUpAt('inner started');
        await logged('outer cleaned up');
        await settleDown();
        expect(log).to.eql([
          ...INNER,
          'middle cleaned up',
          'third party cleaned up',
          'outer cleaned up',
        ]);
        expect(app.errors).to.eql([]);
      });

      it('is no success to the async middleware above', async () => {
        app.use(async (ctx, next) => {
          log.push((await expectCanceled(next())).code);
        });
        use(waitsForever(log, 'inner'));
        await hangUpAt('inner started');
        await logged(E_CLIENT_DISCONNECTED);
      });

      it('stops a @koa/router route', async () => {
        const router = new Router();
        router.use(thirdParty);
        router.get('/slow', middleware(waitsForever(log, 'inner')));
        router.get(
          '/:id',
          middleware(function* (ctx) {
            ctx.body = yield CPromise.delay(0, ctx.params.id);
          }),
        );
        app.use(router.routes()).use(router.allowedMethods());
        await hangUpAt('inner started', rawGet('/slow'));
        await logged('third party cleaned up');
        expect(log).to.eql([...INNER, 'third party cleaned up']);
        expect(await get(`${await listen()}/7`)).to.eql([200, '7']);
        expect(app.errors).to.eql([]);
      });

      it('is not mistaken for the end of a POST body', async () => {
        use(function* (ctx) {
          const text = yield readText(ctx.req);
          yield settleDown();
          ctx.body = text;
        });
        const response = await fetch(await listen(), { method: 'POST', body: 'kept' });
        expect(await response.text()).to.equal('kept');
      });

      it('is quiet when the connection is reset', async () => {
        use(waitsForever(log, 'inner'));
        const socket = await connect(await listen(), rawGet());
        await logged('inner started');
        socket.resetAndDestroy();
        await logged('inner cleaned up');
        await settleDown();
        expect(app.errors).to.eql([]);
      });

      it('is quiet in the middle of an upload', async () => {
        use(passesOn('outer'));
        app.use(async (ctx) => {
          log.push('reading');
          await readText(ctx.req);
        });
        await hangUpAt('reading', rawPost('half', 100));
        await logged('outer cleaned up');
        await settleDown();
        expect(app.errors).to.eql([]);
      });

      for (const [method, code] of [
        ['GET', 8],
        ['HEAD', 8],
        ['GET', 2],
      ]) {
        it(`is seen, quietly, when an HTTP/2 ${method} is reset with code ${code}`, async () => {
          use(waitsForever(log, 'inner'));
          const stream = (await serveHttp2(app.callback())).request({ ':method': method });
          await logged('inner started');
          stream.on('error', () => {}).close(code);
          await logged('inner cleaned up');
          await settleDown();
          expect([log, app.errors]).to.eql([INNER, []]);
        });
      }

      it('is quiet when an HTTP/2 connection is reset after the answer, with the upload unread', async () => {
        const started = deferred();
        use(function* (ctx) {
          started.resolve(ctx.req.stream);
          yield whenEmitted(ctx.req, 'readable');
          ctx.body = 'answer';
        });
        const url = await adopt(http2.createServer(app.callback()).listen(0, HOST));
        const socket = await connect(url, '');
        // Through a wrapper, since a session takes over a real socket and would not let it be reset.
        const createConnection = () => Duplex.from({ readable: socket, writable: socket });
        const session = http2.connect(url, { createConnection }).on('error', () => {});
        const request = session.request({ ':method': 'POST' }).on('error', () => {});
        request.end('u'.repeat(50_000)).resume();

        const stream = await started.promise;
        await until(() => stream.closed);
        socket.resetAndDestroy();
        await until(() => stream.destroyed);
        await settleDown();
        expect([stream.errored?.code, app.errors]).to.eql(['ECONNRESET', []]);
      });

      it('keeps later middleware from starting', async () => {
        app.use(async (ctx, next) => {
          log.push('waiting');
          await whenEmitted(ctx.res, 'close');
          await settleDown();
          log.push((await expectCanceled(next())).code);
        });
        use(waitsForever(log, 'inner'));
        await hangUpAt('waiting');
        await until(() => log.length > 1);
        expect(log).to.eql(['waiting', E_CLIENT_DISCONNECTED]);
      });

      it('does not hide a failure of the cleanup, even one that looks like a reset', async () => {
        const failure = Object.assign(new Error('database'), { code: 'ECONNRESET' });
        use(passesOn('outer'));
        app.use(thirdParty);
        use(function* () {
          this.defer(() => Promise.reject(failure));
          yield waitsForever(log, 'inner');
        });
        await hangUpAt('inner started');
        await logged('outer cleaned up');
        await settleDown();
        expect(app.errors).to.eql([failure]);
      });

      it('is no unhandled rejection for a third party that waits for next() late', async () => {
        app.use(async (ctx, next) => {
          const below = next();
          await logged('inner cleaned up');
          await settleDown();
          log.push((await expectCanceled(below)).code);
        });
        use(waitsForever(log, 'inner'));
        await hangUpAt('inner started');
        await logged(E_CLIENT_DISCONNECTED);
      });

      it('of another client is answered like any other cancel', async () => {
        use(function* () {
          throw CanceledError.from(E_CLIENT_DISCONNECTED);
        });
        expect((await answer())[0]).to.equal(500);
      });
    });

    describe('an outer timeout', () => {
      it('answers 504 after the inner work has stopped, across third-party middleware', async () => {
        use(timesOutAt('inner started'));
        app.use(thirdParty);
        use(waitsForever(log, 'inner'));
        expect(await answer()).to.eql([504, 'Gateway Timeout']);
        expect(log).to.eql([
          'inner started',
          'inner got E_REASON_TIMEOUT',
          'inner cleaned up',
          'third party cleaned up',
          'outer cleaned up',
        ]);
        expect(app.errors.map((error) => error.code)).to.eql(['E_REASON_TIMEOUT']);
      });

      it('cannot be hidden by a third party that swallows errors', async () => {
        use(timesOutAt('inner started'));
        app.use((ctx, next) => next().catch((error) => log.push(error.status)));
        use(waitsForever(log, 'inner'));
        expect((await answer())[0]).to.equal(504);
        expect(log).to.include(504);
      });

      it('does not wait for a stuck async middleware, nor let it start more work', async () => {
        const step = deferred();
        use(timesOut);
        app.use(async (ctx, next) => {
          await step.promise;
          log.push(await reasonOf(ctx.run(waitsForever(log, 'run'))), await reasonOf(next()));
        });
        use(waitsForever(log, 'inner'));
        expect((await answer())[0]).to.equal(504);
        step.resolve();
        await until(() => log.length);
        expect(log.map((error) => error.code)).to.eql(['E_REASON_TIMEOUT', 'E_REASON_TIMEOUT']);
      });

      it('reports a later failure of the async middleware that it left behind', async () => {
        const step = deferred();
        use(timesOut);
        app.use(() => step.promise);
        await answer();
        step.reject('not even an Error');
        await settleDown();
        expect(app.errors.slice(1).map((error) => error.cause)).to.eql(['not even an Error']);
      });

      it('is followed by a disconnect that reaches work which went on', async () => {
        use(timesOutAt('first started'));
        app.use(thirdParty);
        use(function* () {
          try {
            yield waitsForever(log, 'first');
          } catch {
            yield waitsForever(log, 'second');
          }
        });
        await hangUpAt('second started');
        await logged('outer cleaned up');
        expect(log).to.include('second got E_CLIENT_DISCONNECTED');
      });

      it('reaches a chain that a plain function hangs on next()', async () => {
        use(timesOutAt('later started'));
        use((ctx, next) => next().then(waitsForever(log, 'later')));
        use(() => {});
        expect((await answer())[0]).to.equal(504);
        await logged('later cleaned up');
        expect(log).to.include('later got E_REASON_TIMEOUT');
      });

      it('reaches middleware that a generator runs by itself', async () => {
        const side = middleware(waitsForever(log, 'side'));
        use(function* (ctx, next) {
          this.timeout(1);
          yield side(ctx, next);
        });
        expect((await answer())[0]).to.equal(504);
        expect(log).to.eql(['side started', 'side got E_REASON_TIMEOUT', 'side cleaned up']);
      });

      it("of a third party's own making halts the work that it stops waiting for", async () => {
        use(passesOn('outer'));
        app.use(async (ctx, next) => {
          await Promise.race([next(), logged('inner started')]);
          ctx.status = 408;
        });
        use(waitsForever(log, 'inner'));
        expect((await answer())[0]).to.equal(408);
        expect(log).to.eql(['inner started', 'inner cleaned up', 'outer cleaned up']);
      });
    });

    describe('ctx.scope', () => {
      it('is one task per request, for all its middleware', async () => {
        const together = deferred();
        use(function* (ctx, next) {
          ctx.state.scope = ctx.scope;
          if (log.push(ctx.scope) === 2) together.resolve();
          yield together.promise;
          yield next();
        });
        use((ctx) => (ctx.body = `${ctx.scope === ctx.state.scope}`));
        const url = await listen();
        expect(await Promise.all([get(url), get(url)])).to.eql(Array(2).fill([200, 'true']));
        expect(log[0]).to.not.equal(log[1]);
        expect(log.map((task) => [task.isPending, task.signal.aborted])).to.eql(
          Array(2).fill([false, false]),
        );
      });

      for (const [how, stop, status] of [
        ['a timeout', (scope) => scope.timeout(1), 504],
        ['any other cancel', (scope) => scope.cancel('secret'), 500],
        ['a halt', (scope) => scope.halt(), 500],
        ["a child's failure", (scope) => scope.spawn(() => Promise.reject(new Error('x'))), 500],
      ]) {
        it(`answers ${status} to ${how}, once everything has stopped`, async () => {
          use(passesOn('outer'));
          app.use(thirdParty);
          use(function* (ctx) {
            stop(ctx.scope);
            this.defer(() => log.push('inner cleaned up'));
            yield pendingTask();
          });
          const [given, text] = await answer();
          expect([given, text.includes('secret')]).to.eql([status, false]);
          expect(log).to.eql(['inner cleaned up', 'third party cleaned up', 'outer cleaned up']);
          expect(app.errors).to.have.length(1);
        });
      }

      it('has a signal for async middleware, whose AbortError is no failure', async () => {
        use(async (ctx) => {
          log.push('started');
          const { signal } = ctx.scope;
          await whenEmitted(ctx.res, 'close');
          log.push(signal.reason.code);
          throw new DOMException('aborted', 'AbortError');
        });
        await hangUpAt('started');
        await logged(E_CLIENT_DISCONNECTED);
        await settleDown();
        expect(app.errors).to.eql([]);
      });

      it('pauses what runs below third-party middleware', async () => {
        let scope, inner;
        use(passesOn('outer'));
        app.use(thirdParty);
        use(function* (ctx) {
          scope = ctx.scope;
          ctx.body = yield (inner = pendingTask());
        });
        const answered = answer();
        await until(() => inner);
        scope.pause();
        expect(inner.isPaused).to.be.true;
        inner.resolve('resumed');
        scope.resume();
        expect(await answered).to.eql([200, 'resumed']);
      });
    });

    describe('ctx.run', () => {
      it('pauses and resumes with the request', async () => {
        use(async (ctx) => {
          const step = deferred();
          const work = ctx.run(function* () {
            log.push(yield step.promise);
          });
          ctx.scope.pause();
          step.resolve('went on');
          await turn();
          log.push('resuming');
          ctx.scope.resume();
          await work;
          ctx.body = log.join();
        });
        expect(await answer()).to.eql([200, 'resuming,went on']);
      });

      it('takes the options of CPromise.run, and its failure can be caught', async () => {
        use(async (ctx) => {
          const fail = function* (task, message) {
            yield turn();
            throw new Error(`${message} ${task === this}`);
          };
          ctx.body = (await reasonOf(ctx.run(fail, { args: ['no'], scopeArg: true }))).message;
        });
        expect(await answer()).to.eql([200, 'no true']);
      });

      for (const when of ['at once', 'after an await']) {
        it(`begun ${when} in async middleware stops on an outer timeout`, async () => {
          use(timesOutAt('work started'));
          app.use(async (ctx) => {
            if (when !== 'at once') await turn();
            await ctx.run(waitsForever(log, 'work'));
            log.push('went on');
          });
          expect((await answer())[0]).to.equal(504);
          expect(log.filter((line) => !line.startsWith('outer'))).to.eql([
            'work started',
            'work got E_REASON_TIMEOUT',
            'work cleaned up',
          ]);
        });
      }

      it('stops on a disconnect', async () => {
        use((ctx) => turn().then(() => ctx.run(waitsForever(log, 'work'))));
        await hangUpAt('work started');
        await logged('work cleaned up');
        expect(log).to.include('work got E_CLIENT_DISCONNECTED');
      });

      it("halts leftover work before the request's deferred functions, but not detached work", async () => {
        let detached;
        use(function* (ctx) {
          ctx.run(waitsForever(log, 'work'));
          detached = ctx.run(pendingTask).atomic('detached');
          ctx.scope.defer(() => log.push('deferred'));
          ctx.body = 'done';
        });
        expect(await answer()).to.eql([200, 'done']);
        expect(log).to.eql(['work started', 'work cleaned up', 'deferred']);
        expect(detached.isPending).to.be.true;
      });
    });

    describe('a streamed response', () => {
      let scope, stream;
      beforeEach(() =>
        use(function* (ctx) {
          scope = ctx.scope;
          ctx.body = stream = new PassThrough();
          stream.write('first');
          ctx.run(waitsForever(log, 'producer'));
        }),
      );

      it('keeps the request and its work alive until it has been sent', async () => {
        const response = await fetch(await listen());
        await settleDown();
        expect([scope.isPending, log]).to.eql([true, ['producer started']]);
        stream.end(' last');
        expect(await response.text()).to.equal('first last');
        await scope;
        expect(log).to.eql(['producer started', 'producer cleaned up']);
      });

      it('stops that work, quietly, when the client leaves', async () => {
        const socket = await connect(await listen(), rawGet());
        await until(() => socket.received.includes('first'));
        socket.destroy();
        await expectCanceled(scope, E_CLIENT_DISCONNECTED);
        await settleDown();
        expect([log.at(-1), app.errors]).to.eql(['producer cleaned up', []]);
      });

      it('is closed if the client leaves while it is pipelined behind another', async () => {
        const socket = await connect(await listen(), rawGet().repeat(2));
        await until(() => log.length === 2);
        socket.destroy();
        await until(() => stream.destroyed && !scope.isPending);
        await settleDown();
        expect(app.errors).to.eql([]);
      });

      it('is cut off by a cancel', async () => {
        const response = await fetch(await listen());
        scope.timeout(1);
        expect(await reasonOf(response.text())).to.be.instanceOf(TypeError);
        await settleDown();
        expect(app.errors.map((error) => error.code)).to.eql(['E_REASON_TIMEOUT']);
      });

      it('is cut off on HTTP/2 too', async () => {
        const client = (await serveHttp2(app.callback())).request();
        await whenEmitted(client, 'response');
        scope.timeout(1);
        expect((await reasonOf(readText(client))).code).to.equal('ERR_HTTP2_STREAM_ERROR');
        await settleDown();
        expect(app.errors.map((error) => error.code)).to.eql(['E_REASON_TIMEOUT']);
      });

      it('reports a failure of its source, even one that looks like a reset', async () => {
        const failure = Object.assign(new Error('upstream'), { code: 'ECONNRESET' });
        const socket = await connect(await listen(), rawGet());
        await until(() => socket.received.includes('first'));
        stream.destroy(failure);
        await until(() => app.errors.includes(failure));
      });
    });

    it('keeps currentContext in every middleware and its cleanup', async () => {
      const note = (ctx, where) => log.push(`${where} ${app.currentContext === ctx}`);
      const shared = pendingTask().atomic('detached');
      use(function* (ctx, next) {
        ctx.scope.defer(() => note(ctx, 'deferred'));
        yield next();
      });
      app.use(thirdParty);
      use(function* (ctx) {
        this.onCancel(() => note(ctx, 'listener'));
        note(ctx, 'start');
        try {
          yield shared;
        } finally {
          yield turn();
          note(ctx, 'finally');
        }
      });
      const url = await listen();
      const socket = await connect(url, rawGet('/1') + rawGet('/2'));
      await until(() => log.length === 2);
      socket.destroy();
      await until(() => log.length === 10);
      expect(log.filter((line) => !line.startsWith('third')).sort()).to.eql(
        ['deferred', 'finally', 'listener', 'start'].flatMap((at) => Array(2).fill(`${at} true`)),
      );
    });

    it('refuses bad arguments', () => {
      const where = isPlain ? 'middleware' : 'use';
      expect(() => use('route')).to.throw(TypeError, `${where}: fn must be a generator, async or`);
      expect(() => use(async function* () {})).to.throw(TypeError, 'AsyncGeneratorFunction');
      expect(() => use(() => {}, { scope: true })).to.throw(TypeError, 'unknown option "scope"');
      expect(() => use(() => {}, { scopeArg: 1 })).to.throw(
        TypeError,
        'scopeArg must be a boolean',
      );
    });
  });
}
