// Code that a cancel has left behind goes on using the request and the response.
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { handler } from 'coscope/http';
import express from 'express';
import { deferred, pendingTask, reasonOf, strayErrors, turn } from '../../support/helpers.js';
import { settleDown, until, whenEmitted } from '../../support/network.js';
import { useClient } from '../../support/servers/client.js';
import { fit, settings } from '../../support/servers/stacks.js';

const unfinishedPost = { method: 'POST', body: 'half', isOpen: true };

const writes = {
  end: (res) => res.end('late'),
  'an end that it took earlier': (res) => res.originalEnd('late'),
  write: (res) => res.write('late'),
  writeHead: (res) => res.writeHead(200, { 'x-late': 'late' }).end('late'),
  setHeader: (res) => res.setHeader('x-late', 'late'),
  setHeaders: (res) => res.setHeaders?.(new Map([['x-late', 'late']])),
  appendHeader: (res) => res.appendHeader('x-late', 'late'),
  removeHeader: (res) => res.removeHeader('content-type'),
  flushHeaders: (res) => res.flushHeaders(),
  writeContinue: (res) => res.writeContinue(),
  writeEarlyHints: (res) => res.writeEarlyHints({ link: '</late>; rel=preload' }),
  destroy: (res) => res.destroy(new Error('late')),
  pipe: (res) => Readable.from(['late']).pipe(res),
  pipeline: (res) => pipeline(Readable.from(['late']), res).catch(() => {}),
  "Express's helpers": (res) => res.json && res.status(200).cookie('late', '1').json('late'),
};

/** Calls `write` straight after the response is ended, a tick later, and once it has closed. */
function afterTheAnswer(res, write) {
  const { end } = res;
  // Three pipelines at once have many listeners.
  res.setMaxListeners(0);
  let hasEnded = false;
  res.end = (...args) => {
    if (!hasEnded) for (const schedule of [queueMicrotask, process.nextTick]) schedule(write);
    hasEnded = true;
    return end.apply(res, args);
  };
  res.originalEnd = end;
  return whenEmitted(res, 'close').then(write);
}

describe('code that a cancel left behind', () => {
  const open = useClient();

  for (const { title, stack, protocol, ways } of settings) {
    describe(`in ${title}`, () => {
      let errors, sockets;

      /** Serves `route` at /, and a plain answer at /next. */
      function serve(createListener, route) {
        [errors, sockets] = [[], new Set()];
        const listener = createListener(fit(stack, route), errors);
        return open(protocol, (req, res) => {
          sockets.add(req.stream?.session ?? req.socket);
          if (req.url === '/next') res.end('next');
          else listener(req, res);
        });
      }
      /** All but the timeout itself, which Koa and Express are told of. */
      const reported = async () =>
        [...errors, ...(await strayErrors())]
          .map((error) => error.message)
          .filter((message) => message !== 'timeout');

      for (const [way, createListener] of ways) {
        it(`of ${way} cannot harm the 504 or its connection, whatever it writes`, async () => {
          let write, written;
          const send = await serve(createListener, function* (req, res) {
            written = afterTheAnswer(res, () => void write(res));
            this.timeout(1);
            yield deferred().promise;
          });
          write = () => {};
          const undisturbed = await send().outcome;
          expect(undisturbed).to.include({ status: 504, isWhole: true });

          for (const name of Object.keys(writes)) {
            await written;
            write = writes[name];
            expect(await send().outcome, name).to.eql(undisturbed);
          }
          await written;
          expect(await send({ path: '/next' }).outcome).to.include({ body: 'next' });
          expect(sockets.size).to.equal(1);
          expect(await reported()).to.eql([]);
        });

        it(`of ${way} may answer the abort itself`, async () => {
          const send = await serve(createListener, function* (req, res) {
            this.timeout(1);
            yield sleep(60_000, null, { signal: this.signal }).catch(() => res.end('failed'));
          });
          const { isWhole, body } = await send().outcome;
          expect(isWhole).to.be.true;
          expect(body).to.match(/failed|timeout/i);
          await settleDown();
          expect(await reported()).to.eql([]);
        });

        it(`of ${way} has its callbacks called`, async () => {
          let response;
          const send = await serve(createListener, function* (req, res) {
            response = res;
            this.timeout(1);
            yield deferred().promise;
          });
          await send().outcome;
          const call = (method) => new Promise((resolve) => response[method]('late', resolve));
          expect(await call('write')).to.include({ code: 'ERR_STREAM_WRITE_AFTER_END' });
          expect(await call('end')).to.be.undefined;
        });

        it(`of ${way} is not left reading an upload that has broken off`, async () => {
          let hasEnded;
          const send = await serve(createListener, function* (req) {
            this.timeout(1);
            yield readText(req).finally(() => (hasEnded = true));
          });
          const call = send(unfinishedPost);
          // Express answers only once the upload is over.
          await until(() => call.answer.status === 504 || errors.length);
          call.leave();
          await until(() => hasEnded);
          await settleDown();
          expect(await reported()).to.eql([]);
        });

        if (way.includes('async')) {
          it(`of ${way} has its failure reported`, async () => {
            const step = deferred();
            const send = await serve(createListener, function* () {
              this.timeout(1);
              yield step.promise;
            });
            await send().outcome;
            step.reject(new Error('late'));
            await settleDown();
            expect(await reported()).to.eql(['late']);
          });
        } else {
          it(`of ${way} that has caught its cancel and answered is harmless too`, async () => {
            let response;
            const send = await serve(createListener, function* (req, res) {
              response = res;
              this.timeout(1);
              try {
                yield deferred().promise;
              } catch {
                res.end('fallback');
              }
            });
            expect(await send().outcome).to.include({ status: 200, body: 'fallback' });
            writes.writeHead(response);
          });

          it(`of ${way} is harmless after a child's failure`, async () => {
            let response;
            const send = await serve(createListener, function* (req, res) {
              response = res;
              this.spawn(() => Promise.reject(new Error('child')));
              yield deferred().promise;
            });
            expect(await send().outcome).to.include({ status: 500 });
            writes.writeHead(response);
            expect(await reported()).to.eql(['child']);
          });
        }
      }
    });
  }

  describe('in an Express app', () => {
    let log;
    function serve(fn, onError = (error, req, res, next) => next(error)) {
      log = [];
      const app = express().set('env', 'test');
      app.use(handler(fn), (req, res) => res.end(`${log.push('next route')}`));
      app.use((error, req, res, next) => {
        log.push(error.code ?? error.message);
        onError(error, req, res, next);
      });
      return open('HTTP/1', app);
    }

    const passesErrorOn = async function (req, res, next) {
      log.push('started');
      if (req.url === '/timeout') this.timeout(1);
      await sleep(60_000, null, { signal: this.signal }).catch(next);
    };
    const passesCancelOn = function* (req, res, next) {
      log.push('started');
      if (req.url === '/timeout') this.timeout(1);
      try {
        yield pendingTask();
      } catch (error) {
        next(error);
      }
    };

    for (const [kind, fn] of Object.entries({ abort: passesErrorOn, cancel: passesCancelOn })) {
      it(`gives one 504 if it passes the ${kind} of a timeout to next`, async () => {
        const send = await serve(fn);
        expect(await send({ path: '/timeout' }).outcome).to.include({ status: 504 });
        await settleDown();
        expect(log).to.eql(['started', 'E_REASON_TIMEOUT']);
      });

      it(`is quiet if it passes the ${kind} of a disconnect to next`, async () => {
        const call = (await serve(fn))();
        await until(() => log.length);
        call.leave();
        await settleDown();
        expect(log).to.eql(['started']);
      });
    }

    it('starts no later route once the error has been passed on, and loses no failure', async () => {
      let next;
      const send = await serve(async function (req, res, given) {
        next = given;
        this.timeout(1);
        await deferred().promise;
      });
      await send().outcome;
      const failure = new Error('late');
      for (const signal of [undefined, 'route', failure]) next(signal);
      expect([await strayErrors(), log]).to.eql([[failure], ['E_REASON_TIMEOUT']]);
    });

    it('goes on to the next route if the body has recovered from its cancel', async () => {
      const send = await serve(function* (req, res, next) {
        this.timeout(1);
        try {
          yield pendingTask();
        } catch {
          next();
        }
      });
      expect(await send().outcome).to.include({ status: 200, body: '1' });
    });

    it('may answer while Express waits for the end of the upload', async () => {
      let response;
      const send = await serve(async function (req, res) {
        response = res;
        this.timeout(1);
        await deferred().promise;
      });
      const call = send(unfinishedPost);
      await until(() => log.length);
      await settleDown();
      response.status(202).write('first');
      await until(() => call.answer.body);
      // Express now writes its error page, which must not pass for the rest of that answer.
      call.request.end();
      expect(await call.outcome).to.include({ status: 202, body: 'first', isWhole: false });
    });

    it('does not disturb an answer that middleware is still holding back', async () => {
      const holdsBack = (error, req, res) => res.status(504).end('sorry');
      let response;
      const send = await serve(async function (req, res) {
        const { end } = (response = res);
        let isEnding;
        res.end = (text) => {
          if (isEnding) return;
          isEnding = true;
          res.writeHead(res.statusCode);
          queueMicrotask(() => response.json('late'));
          turn().then(() => end.call(res, text));
        };
        this.timeout(1);
        await deferred().promise;
      }, holdsBack);
      expect(await send().outcome).to.include({ status: 504, body: 'sorry', isWhole: true });
    });
  });

  it("of an async handler has its failure reported if a child's came first", async () => {
    const step = deferred();
    const listener = handler(async function () {
      this.spawn(CPromise.delay(1).then(() => Promise.reject(new Error('child'))));
      await step.promise;
    });
    expect(await (await open('HTTP/1', listener))().outcome).to.include({ status: 500 });
    step.reject(new Error('late'));
    await reasonOf(step.promise);
    expect((await strayErrors()).map((error) => error.message)).to.eql(['child', 'late']);
  });
});
