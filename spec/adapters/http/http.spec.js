import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { CPromise, CanceledError } from 'coscope';
import { E_CLIENT_DISCONNECTED, disconnectSignal, handler } from 'coscope/http';
import express from 'express';
import sinon from 'sinon';
import { deferred, pendingTask, reasonOf, strayErrors, turn } from '../../support/helpers.js';
import {
  get,
  rawGet,
  rawPost,
  settleDown,
  until,
  useNetwork,
  whenEmitted,
} from '../../support/network.js';

describe('coscope/http', () => {
  const { serve, serveHttp2, connect } = useNetwork();

  /** Each sends its requests to `listener`, and gives a function that makes the client leave. */
  const http1 = (text, method, wrap = (listener) => listener) => {
    return async (listener) => {
      const socket = await connect(await serve(wrap(listener)), text);
      return () => socket[method]();
    };
  };
  const http2 = (method, leave) => async (listener) => {
    const session = await serveHttp2(listener);
    const stream = session.request({ ':method': method }).on('error', () => {});
    if (method === 'POST') stream.end('body');
    return () => leave(stream, session);
  };
  const reset = (stream) => stream.close(8);
  const departures = [
    ['closes the connection', http1(rawGet(), 'destroy')],
    ['resets the connection', http1(rawGet(), 'resetAndDestroy')],
    ['leaves after a whole POST', http1(rawPost('body'), 'destroy')],
    ['leaves in the middle of an upload', http1(rawPost('half', 100), 'destroy')],
    ['leaves with 20 pipelined requests', http1(rawGet().repeat(20), 'destroy'), 20],
    ['leaves Express', http1(rawGet(), 'destroy', (listener) => express().use(listener))],
    ['resets an HTTP/2 GET', http2('GET', reset)],
    ['resets an HTTP/2 POST', http2('POST', reset)],
    ['resets an HTTP/2 HEAD', http2('HEAD', reset)],
    ['closes an HTTP/2 stream in good order', http2('GET', (stream) => stream.close())],
    ['destroys an HTTP/2 session', http2('GET', (stream, session) => session.destroy())],
  ];

  for (const [departure, send, count = 1] of departures) {
    describe(`when the client ${departure}`, () => {
      it('disconnectSignal aborts, and not before', async () => {
        const warning = sinon.stub(process, 'emitWarning');
        const signals = [];
        const leave = await send((req, res) => signals.push(disconnectSignal(req.resume(), res)));
        await until(() => signals.length === count);
        await settleDown();
        expect(signals.some((signal) => signal.aborted)).to.be.false;
        leave();
        await until(() => signals.every((signal) => signal.aborted));
        expect(CanceledError.isCanceledError(signals[0].reason, E_CLIENT_DISCONNECTED)).to.be.true;
        expect(warning.args).to.eql([]);
      });

      it('a handler is canceled, quietly, and cleans up', async () => {
        const codes = [];
        let started = 0;
        const leave = await send(
          handler(function* () {
            started++;
            try {
              yield pendingTask();
            } catch (error) {
              yield turn();
              codes.push(error.code);
              throw error;
            }
          }),
        );
        await until(() => started === count);
        leave();
        await until(() => codes.length === count);
        expect(codes).to.eql(Array(count).fill(E_CLIENT_DISCONNECTED));
      });

      it('a late signal is aborted already, and a late handler does not start', async () => {
        const requests = [];
        const leave = await send((req, res) => requests.push([req, res]));
        await until(() => requests.length === count);
        const [[{ socket, stream }]] = requests;
        leave();
        await whenEmitted(stream ?? socket, 'close');
        await turn();
        const body = sinon.spy();
        for (const [req, res] of requests) {
          expect(disconnectSignal(req, res).reason).to.include({ code: E_CLIENT_DISCONNECTED });
          handler(body)(req, res);
        }
        expect(body.called).to.be.false;
      });
    });
  }

  describe('disconnectSignal', () => {
    it('never aborts once the response has been ended', async () => {
      const exchanges = [];
      const listener = async (req, res) => {
        exchanges.push([req, res, exchanges.length % 2 ? disconnectSignal(req, res) : undefined]);
        res.end(await readText(req));
      };
      const socket = await connect(await serve(listener), rawPost('a').repeat(3) + rawPost('last'));
      await until(() => socket.received.endsWith('last'));
      socket.destroy();
      const session = await serveHttp2(listener);
      for (const method of ['GET', 'GET', 'HEAD', 'HEAD']) {
        await readText(session.request({ ':method': method }));
      }
      session.destroy();
      await settleDown();
      expect(
        exchanges.map(([req, res, early]) => (early ?? disconnectSignal(req, res)).aborted),
      ).to.eql(Array(8).fill(false));
    });

    it('is one signal per request, and leaves no listeners on a kept connection', async () => {
      const seen = [];
      const url = await serve((req, res) => {
        const same = disconnectSignal(req, res) === disconnectSignal(req, res);
        seen.push([same, req.socket.listenerCount('close')]);
        res.end(`#${seen.length}`);
      });
      const socket = await connect(url);
      for (let count = 1; count <= 5; count++) {
        socket.write(rawGet());
        await until(() => socket.received.endsWith(`#${count}`));
      }
      expect(seen).to.eql(Array(5).fill([true, seen[0][1]]));
    });

    it('refuses what is no request or no response', async () => {
      expect(() => disconnectSignal({})).to.throw(TypeError, 'req must be a request of node:http');
      const seen = deferred();
      await connect(await serve(seen.resolve), rawGet());
      const req = await seen.promise;
      expect(() => disconnectSignal(req)).to.throw(TypeError, 'res must be a response');
    });
  });

  describe('a request that a loop has given up on', () => {
    it('still has its disconnect seen, even if it is pipelined', async () => {
      const signals = [];
      const url = await serve(async (req, res) => {
        for await (const chunk of req) if (chunk) break;
        signals.push(disconnectSignal(req, res));
      });
      const socket = await connect(url, rawPost('one') + rawPost('two', 100));
      await until(() => signals.length === 2);
      expect(signals.map((signal) => signal.aborted)).to.eql([false, false]);
      socket.destroy();
      await until(() => signals.every((signal) => signal.aborted));
    });

    it('has its reset seen on HTTP/2, though part of the upload is unread', async () => {
      let signal;
      const session = await serveHttp2((req, res) => {
        req.once('data', () => (signal = disconnectSignal(req.pause(), res)));
      });
      const stream = session.request({ ':method': 'POST' });
      stream.write('read');
      await until(() => signal);
      await new Promise((resolve) => stream.write('unread', resolve));
      stream.close();
      await until(() => signal.aborted);
    });
  });

  it('closes a pipelined response, once, if the client leaves before its turn', async () => {
    const log = [];
    const listener = handler(async (req, res) => {
      disconnectSignal(req, res);
      if (req.url === '/first') return;
      res.on('close', () => log.push('closed'));
      await pipeline(Readable.from(['queued']), res).finally(() => log.push('pipeline ended'));
    });
    const socket = await connect(await serve(listener), rawGet('/first') + rawGet('/second'));
    await settleDown();
    socket.destroy();
    await until(() => log.length > 1);
    await settleDown();
    expect(log).to.eql(['closed', 'pipeline ended']);
  });

  describe('handler', () => {
    const failure = new Error('secret');
    const fails = function* (req, res) {
      res.setHeader('x-secret', 'secret');
      res.setHeader('content-length', 1000);
      yield turn();
      throw failure;
    };
    const failsHalfWay = function* (req, res) {
      res.write('half');
      yield settleDown();
      throw failure;
    };
    const timesOut = function* () {
      this.timeout(1);
      yield pendingTask();
    };

    it('runs a generator, async or plain function as a task per request', async () => {
      const tasks = [];
      const answer = (task, res) => res.end(`${tasks.push(task)}`);
      for (const listener of [
        handler(function* (req, res) {
          yield turn();
          answer(this, res);
        }),
        handler(async function (req, res) {
          answer(this, res);
        }),
        handler((task, req, res) => answer(task, res), { scopeArg: true }),
      ]) {
        const url = await serve(listener);
        for (let round = 0; round < 2; round++) {
          expect(await get(url)).to.eql([200, `${tasks.length}`]);
        }
      }
      expect(new Set(tasks.filter(CPromise.isCPromise)).size).to.equal(6);
    });

    it('lets a body go on after it has ended the response', async () => {
      const step = deferred();
      let task;
      const url = await serve(
        handler(function* (req, res) {
          task = this;
          res.end('early');
          return yield step.promise;
        }),
      );
      const socket = await connect(url, rawGet());
      await until(() => socket.received.endsWith('early'));
      socket.destroy();
      await settleDown();
      step.resolve('finished');
      expect(await task).to.equal('finished');
    });

    it('answers a failure with a 500 that leaks nothing, and reports it', async () => {
      const response = await fetch(await serve(handler(fails)));
      expect([response.status, await response.text()]).to.eql([500, 'Internal Server Error']);
      expect(response.headers.has('x-secret')).to.be.false;

      const stream = (await serveHttp2(handler(fails))).request();
      const headers = await whenEmitted(stream, 'response');
      expect([headers[':status'], headers['x-secret']]).to.eql([500, undefined]);
      expect(await readText(stream)).to.equal('Internal Server Error');
      expect(await strayErrors()).to.eql([failure, failure]);
    });

    it('breaks off a response that has begun', async () => {
      const response = await fetch(await serve(handler(failsHalfWay)));
      expect(await reasonOf(response.text())).to.be.instanceOf(TypeError);
      const stream = (await serveHttp2(handler(failsHalfWay))).request();
      expect((await reasonOf(readText(stream))).code).to.equal('ERR_HTTP2_STREAM_ERROR');
      expect(await strayErrors()).to.eql([failure, failure]);
    });

    it('answers 504 to a timeout, and 500 to any other cancel', async () => {
      expect(await get(await serve(handler(timesOut)))).to.eql([504, 'Gateway Timeout']);
      for (const reason of ['secret', E_CLIENT_DISCONNECTED]) {
        const url = await serve(handler(() => pendingTask().reject(CanceledError.from(reason))));
        expect(await get(url)).to.eql([500, 'Internal Server Error']);
      }
    });

    it('reports a failure of cleanup after a disconnect', async () => {
      let task;
      const url = await serve(
        handler(function* () {
          task = this.defer(() => Promise.reject(failure));
          yield pendingTask();
        }),
      );
      const socket = await connect(url, rawGet());
      await until(() => task);
      socket.destroy();
      await until(() => !task.isPending);
      expect(await strayErrors()).to.eql([failure]);
    });

    it('refuses bad arguments', () => {
      expect(() => handler()).to.throw(TypeError, 'handler: fn must be a generator, async or');
      expect(() => handler(fails, { timeout: 1 })).to.throw(TypeError, 'unknown option "timeout"');
      expect(() => handler((_error, _req, _res, _next) => {})).to.throw(TypeError, 'error handler');
      expect(() => handler(fails)({}, () => {})).to.throw(TypeError, 'handler: req must be');
    });

    describe('in Express', () => {
      let errors;
      function serveExpress(...bodies) {
        errors = [];
        const app = express().set('env', 'test');
        app.get('/:id', ...bodies.map((body) => handler(body)));
        return serve(app.use((error, req, res, next) => (errors.push(error), next(error))));
      }

      it('serves as middleware and as a route', async () => {
        const url = await serveExpress(
          function* (req, res, next) {
            res.locals.user = yield Promise.resolve('ann');
            next();
          },
          function* (req, res) {
            res.json([res.locals.user, yield req.params.id]);
          },
        );
        expect(await get(`${url}/7`)).to.eql([200, '["ann","7"]']);
      });

      it('passes a failure to next, even a falsy one', async () => {
        expect((await get(`${await serveExpress(fails)}/1`))[0]).to.equal(500);
        expect(errors).to.eql([failure]);
        expect((await get(`${await serveExpress(() => Promise.reject())}/1`))[0]).to.equal(500);
        expect(errors[0].message).to.equal('The handler failed with undefined');
      });

      it('passes a timeout to next, with the status set to 504', async () => {
        expect((await get(`${await serveExpress(timesOut)}/1`))[0]).to.equal(504);
        expect(errors.map((error) => error.code)).to.eql(['E_REASON_TIMEOUT']);
      });

      it('passes no disconnect to next', async () => {
        let task;
        const socket = await connect(
          await serveExpress(() => (task = pendingTask())),
          rawGet('/1'),
        );
        await until(() => task);
        socket.destroy();
        await until(() => task.isCanceled);
        await settleDown();
        expect(errors).to.eql([]);
      });
    });
  });
});
