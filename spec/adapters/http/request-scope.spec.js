import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { expect } from 'chai';
import { closeServer, handler, requestScope } from 'coscope/http';
import express from 'express';
import { fakeClock, isCollected, pendingTask, turn } from '../../support/helpers.js';
import { recordErrors, versions, waitsForever } from '../../support/koa.js';
import { HOST, get, rawGet, settleDown, until, useNetwork } from '../../support/network.js';
import { describeRequestScope, onExpress, onNode } from './request-scope.js';

describe("the request's task and the shutdown", () => {
  describe('on node:http', () => describeRequestScope(onNode, 'HTTP/1'));
  describe('on node:http2', () => describeRequestScope(onNode, 'HTTP/2'));
  describe('on Express', () => describeRequestScope(onExpress(express), 'HTTP/1'));

  const { adopt, connect, serve } = useNetwork();
  const limit = (req, res, next) => (requestScope(req, res).timeout(1), next());

  it('refuse bad arguments', () => {
    expect(() => requestScope({})).to.throw(TypeError, 'requestScope: req must be a request');
    for (const server of [undefined, express(), net.createServer()]) {
      expect(() => closeServer(server)).to.throw(TypeError, 'closeServer: server must be a server');
    }
    const server = http.createServer();
    expect(() => closeServer(server, '1')).to.throw(TypeError, 'closeServer: timeout must be');
    expect(() => closeServer(server, 1, { grace: -1 })).to.throw(RangeError, 'closeServer: grace');
    expect(() => closeServer(server, 1, { wait: 1 })).to.throw(TypeError, 'unknown option "wait"');
  });

  it('hold nothing of a request that is over, on a connection that is kept', async () => {
    let task;
    const url = await serve(
      handler((req, res) => {
        task = new WeakRef(requestScope(req, res));
        res.end('done');
      }),
    );
    const socket = await connect(url, rawGet());
    await until(() => socket.received.endsWith('done'));
    const first = task;
    socket.write(rawGet());
    await until(() => task !== first);
    await settleDown();
    expect(await isCollected(first)).to.be.true;
  });

  for (const [where, route] of [
    ['a handler', handler(() => pendingTask())],
    ['a plain route', () => {}],
  ]) {
    it(`reach the error handler of the Express router in which ${where} is`, async () => {
      const router = express.Router().get('/', route);
      router.use((error, req, res, _next) => res.json([res.statusCode, error.code]));
      const url = await serve(express().use(limit, router));
      expect(await get(url)).to.eql([504, '[504,"E_REASON_TIMEOUT"]']);
    });
  }

  it('give 504 if a plain route fails with the abort while they clean up', async () => {
    const app = express().set('env', 'test');
    app.use(limit, async (req, res) => {
      const { signal } = requestScope(req, res).defer(settleDown);
      await once(req, 'never', { signal });
    });
    expect((await get(await serve(app)))[0]).to.equal(504);
  });

  it('answer if an error handler passes the request on to a handler', async () => {
    const app = express().use(limit, () => {});
    app.use((error, req, res, next) => next()).use(handler((req, res) => res.end('started')));
    expect(await get(await serve(app))).to.eql([504, 'Gateway Timeout']);
  });

  for (const { name, Koa, CPKoa, middleware } of versions) {
    describe(`on ${name}`, () => {
      it('requestScope is ctx.scope, and reaches a handler', async () => {
        const log = [];
        const app = recordErrors(new CPKoa()).use((ctx) => {
          log.push(requestScope(ctx.req, ctx.res).timeout(1) === ctx.scope);
          ctx.respond = false;
          handler(waitsForever(log, 'route'))(ctx.req, ctx.res);
        });
        expect((await get(await serve(app.callback())))[0]).to.equal(504);
        await until(() => log.length === 4);
        expect([log[0], log[2], app.errors.length]).to.eql([true, 'route got E_REASON_TIMEOUT', 1]);
      });

      it("an Express request's limit reaches a Koa app that it mounts", async () => {
        const log = [];
        const app = recordErrors(new CPKoa()).use(waitsForever(log, 'route'));
        const url = await serve(onExpress(express)([limit, app.callback()], []));
        expect((await get(url))[0]).to.equal(504);
        await until(() => log.length === 3);
        expect(log[1]).to.equal('route got E_REASON_TIMEOUT');
      });

      it('timeLeft counts the limits above, wherever work starts', async () => {
        fakeClock();
        const seen = {};
        const look = (where) =>
          function* () {
            const first = this.timeLeft;
            yield turn();
            seen[where] = [first, this.timeLeft];
          };
        const app = new CPKoa().use(function* (ctx, next) {
          ctx.scope.deadline(1000);
          yield next();
        });
        app.use(async (ctx) => {
          await turn();
          await ctx.run(look('ctx.run'));
          await ctx.scope.spawn(look('a child'));
          await middleware(look('on the side'))(ctx, () => {});
        });
        await get(await serve(app.callback()));

        const mounted = new Koa().use(async (ctx, next) => (await turn(), next()));
        mounted.use(middleware(async (ctx, next) => (await turn(), next())));
        mounted.use(middleware(look('below async code, under Express')));
        const limited = (req, res, next) => (requestScope(req, res).deadline(1000), next());
        await get(await serve(express().use(limited, mounted.callback())));

        expect(Object.values(seen), Object.keys(seen).join()).to.eql(Array(4).fill([1000, 1000]));
      });

      it('closeServer shuts a plain app down', async () => {
        const log = [];
        const app = recordErrors(new Koa()).use(middleware(waitsForever(log, 'route')));
        const server = app.listen(0, HOST);
        const answer = get(await adopt(server));
        await until(() => log.length);
        expect(await closeServer(server)).to.be.true;
        expect([log.at(-1), (await answer)[0]]).to.eql(['route cleaned up', 503]);
      });
    });
  }
});
