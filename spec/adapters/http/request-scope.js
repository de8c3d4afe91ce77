// The tests of requestScope and closeServer that hold for each way of chaining handlers.
import { expect } from 'chai';
import { CPromise, TimeoutError } from 'coscope';
import { closeServer, handler, requestScope } from 'coscope/http';
import sinon from 'sinon';
import { deferred, fakeClock, pendingTask, strayErrors, turn } from '../../support/helpers.js';
import { waitsForever } from '../../support/koa.js';
import { HOST, rawGet, settleDown, until, useNetwork } from '../../support/network.js';
import { protocols, useClient } from '../../support/servers/client.js';

/** Without Express there is no `next`, so each listener is called in turn. */
export const onNode = (layers) => (req, res) => {
  for (const layer of layers) layer(req, res, undefined);
};

export const onExpress = (express) => (layers, errors) =>
  express()
    .set('env', 'test')
    .use(...layers)
    .use((error, req, res, next) => (errors.push(error), next(error.message)));

/** Call inside `describe`. `mount(layers, errors)` makes the request listener. */
export function describeRequestScope(mount, protocol) {
  const open = useClient();
  let log, errors, scope, server;
  beforeEach(() => ([log, errors, scope, server] = [[], []]));

  const logged = (line) => until(() => log.includes(line));
  const reported = async () => [...errors, ...(await strayErrors())];
  /** A plain middleware that notes the request's task, and calls `setUp` with it. */
  const withScope = (setUp) => (req, res, next) => {
    ({ server } = req.socket);
    scope = requestScope(req, res);
    setUp?.(scope);
    next?.();
  };
  const send = async (...layers) => (await open(protocol, mount(layers, errors)))();
  const route = () => handler(waitsForever(log, 'route'));

  describe('requestScope', () => {
    it('is one task for a request, which ends with the response and aborts nothing', async () => {
      let signal, response;
      const { outcome } = await send(
        withScope((task) => ({ signal } = task.defer(() => log.push('deferred')))),
        handler((req, res) => {
          log.push(requestScope(req, res) === scope);
          (response = res).write('a');
        }),
      );
      await until(() => response);
      await settleDown();
      expect(scope.isPending).to.be.true;
      response.end('b');
      expect(await outcome).to.include({ status: 200, body: 'ab' });
      await scope;
      expect([log, signal.aborted]).to.eql([[true, 'deferred'], false]);
    });

    it('stops every handler at its deadline, and answers once, after all cleanup', async () => {
      const clock = fakeClock();
      const { outcome } = await send(
        handler(function* (req, res, next) {
          requestScope(req, res)
            .deadline(1000)
            .defer(() => log.push(`deferred, answered: ${res.headersSent}`));
          next?.();
          yield* waitsForever(log, 'first')();
        }),
        route(),
      );
      await logged('route started');
      clock.tick(1000);
      expect(await outcome).to.include({ status: 504, isWhole: true });
      expect(log.slice(2)).to.eql([
        'first got E_REASON_TIMEOUT',
        'route got E_REASON_TIMEOUT',
        'first cleaned up',
        'route cleaned up',
        'deferred, answered: false',
      ]);
      const failures = await reported();
      expect(failures.map((error) => error instanceof TimeoutError)).to.eql([true]);
      expect(failures[0].stack).to.match(/at async request \(<anonymous>\)$/m);
    });

    it("shows its limit in timeLeft, from a handler's first step on, and no other handler's", async () => {
      const clock = fakeClock();
      const step = deferred();
      const helper = CPromise.promisify(function* () {
        return this.timeLeft;
      });
      const { outcome } = await send(
        handler(function* (req, res, next) {
          requestScope(req, res).deadline(1000);
          log.push(this.timeLeft, this.deadline(500).timeLeft);
          next?.();
        }),
        handler(function* (req, res) {
          log.push(this.timeLeft);
          yield step.promise;
          log.push(this.timeLeft, yield helper());
          res.end();
        }),
      );
      await until(() => log.length);
      clock.tick(300);
      step.resolve();
      await outcome;
      expect(log).to.eql([1000, 500, 1000, 700, 700]);
    });

    it('halts a handler that swallows the cancel, when the grace has passed', async () => {
      const { outcome } = await send(
        withScope((task) => task.deadline(1, { grace: 1 }).defer(() => log.push('deferred'))),
        handler(function* () {
          this.defer(() => turn().then(() => log.push('cleaned up')));
          for (;;) yield pendingTask().catch(() => {});
        }),
      );
      expect(await outcome).to.include({ status: 504 });
      expect(log).to.eql(['cleaned up', 'deferred']);
      expect(await reported()).to.have.length(1);
    });

    it('passes on a second cancel, and a halt as a halt', async () => {
      const { outcome } = await send(
        withScope(),
        handler(function* () {
          for (log.push('started'); ;) {
            try {
              yield pendingTask();
            } catch (error) {
              log.push(error.message);
            }
          }
        }),
      );
      await logged('started');
      for (const reason of ['one', 'two']) {
        scope.cancel(reason);
        await turn();
      }
      await scope.halt('three');
      expect(log).to.eql(['started', 'one', 'two']);
      expect(await outcome).to.include({ status: 500 });
    });

    it('answers for a plain route, whose late answer then does no harm', async () => {
      let response;
      const { outcome } = await send(
        withScope((task) => task.timeout(1)),
        (req, res) => (response = res),
      );
      expect(await outcome).to.include({ status: 504, isWhole: true });
      response.setHeader('x-late', 1);
      response.end('late');
    });

    it('breaks off a response that goes on after its handler', async () => {
      const { answer, outcome } = await send(
        withScope(),
        handler((req, res) => void res.write('first')),
      );
      await until(() => answer.body);
      scope.cancel();
      expect(await outcome).to.include({ status: 200, isWhole: false });
    });

    it('starts no handler once it is stopped, even in the first step of one', async () => {
      const { outcome } = await send(
        handler(function* (req, res, next) {
          requestScope(req, res).cancel();
          next?.();
          yield* waitsForever(log, 'first')();
        }),
        route(),
      );
      expect(await outcome).to.include({ status: 500 });
      expect(log).to.eql(['first started', 'first got E_REASON_CANCELED', 'first cleaned up']);
    });

    it("fails with a child's failure, which halts the handlers", async () => {
      const failure = new Error('child');
      const { outcome } = await send(
        withScope((task) => task.spawn(() => turn().then(() => Promise.reject(failure)))),
        route(),
      );
      expect(await outcome).to.include({ status: 500 });
      expect([log, await reported()]).to.eql([['route started', 'route cleaned up'], [failure]]);
    });

    it("reports a failure of a handler's cleanup, and of its own after the response", async () => {
      const failure = new Error('cleanup');
      const fail = () => Promise.reject(failure);
      const stopped = await send(
        withScope((task) => task.timeout(1)),
        handler(function* () {
          yield this.defer(fail).spawn(pendingTask());
        }),
      );
      expect(await stopped.outcome).to.include({ status: 504 });
      expect(await strayErrors()).to.eql([failure]);

      const served = await send(
        withScope((task) => task.defer(fail)),
        (req, res) => res.end(),
      );
      expect(await served.outcome).to.include({ status: 200, isWhole: true });
      await until(() => !scope.isPending);
      expect(await strayErrors()).to.eql([failure]);
    });

    it("is not stopped by a handler's own limit", async () => {
      const { outcome } = await send(
        withScope(),
        handler(() => pendingTask().timeout(1)),
      );
      expect(await outcome).to.include({ status: 504 });
      expect(await scope).to.equal(undefined);
    });

    it('lets a handler answer its cancel, or finish atomic work', async () => {
      for (const body of [
        function* () {
          yield pendingTask().canceled();
        },
        function* () {
          this.atomic();
          yield until(() => scope.isCanceled).then(turn);
        },
      ]) {
        const { outcome } = await send(
          withScope((task) => task.timeout(1)),
          handler(function* (req, res) {
            try {
              yield* body.call(this);
            } finally {
              res.end('mine');
            }
          }),
        );
        expect(await outcome).to.include({ status: 200, body: 'mine' });
      }
      expect(await reported()).to.eql([]);
    });

    it('does not wait for a detached handler', async () => {
      let task;
      const { outcome } = await send(
        withScope((request) => request.timeout(1)),
        handler(function* () {
          task = this.atomic('detached');
          yield pendingTask();
        }),
      );
      expect(await outcome).to.include({ status: 504 });
      expect(task.isPending).to.be.true;
      task.resolve();
    });

    it('is canceled, quietly, when the client leaves, and cleans up last', async () => {
      const { leave } = await send(
        withScope((task) => task.deferIfRejected((error) => log.push(error.code))),
        route(),
      );
      await logged('route started');
      leave();
      await logged('E_CLIENT_DISCONNECTED');
      expect(log.at(-2)).to.equal('route cleaned up');
      expect(await reported()).to.eql([]);
    });

    it('is canceled from the start if the client has left', async () => {
      let messages;
      const { leave } = await send((...args) => (messages = args));
      await until(() => messages);
      const closed = new Promise((resolve) => messages[1].on('close', resolve));
      leave();
      await closed;
      expect(requestScope(...messages).signal.reason.code).to.equal('E_CLIENT_DISCONNECTED');
    });

    it('shields its handlers from a disconnect if it is atomic', async () => {
      const step = deferred();
      const { leave } = await send(
        withScope((task) => task.atomic().defer(() => log.push('deferred'))),
        handler(function* () {
          log.push('started');
          log.push(yield step.promise);
        }),
      );
      await logged('started');
      leave();
      await until(() => scope.isCanceled);
      await settleDown();
      step.resolve('finished');
      await logged('deferred');
      expect(log).to.eql(['started', 'finished', 'deferred']);
    });
  });

  describe('closeServer', () => {
    const { adopt, connect } = useNetwork();
    const noteServer = (req, res, next) => (({ server } = req.socket), next?.());

    it('cancels requests, by force, waits for their cleanup, answers 503 and closes', async () => {
      const shared = pendingTask();
      const other = shared.catch((error) => error.code);
      const { outcome } = await send(
        noteServer,
        handler(function* (req, res, next) {
          next?.();
          yield shared;
        }),
        route(),
      );
      await logged('route started');
      expect(await closeServer(server)).to.be.true;
      expect(log.slice(1)).to.eql(['route got E_SERVER_CLOSED', 'route cleaned up']);
      expect([server.listening, await other]).to.eql([false, 'E_SERVER_CLOSED']);
      expect(await outcome).to.include({ status: 503, isWhole: true });
      expect(errors.length).to.be.at.most(1);
    });

    it('ends with the last request within the grace, and leaves no timer', async () => {
      const clock = fakeClock();
      const step = deferred();
      const { outcome } = await send(
        noteServer,
        handler(async (req, res) => res.end(await step.promise)),
      );
      await until(() => server);
      const closing = closeServer(server, 1000, { grace: 500 });
      await clock.tickAsync(499);
      step.resolve('x'.repeat(200_000));
      expect(await closing).to.be.true;
      expect(await outcome).to.include({ status: 200, isWhole: true });
      expect(clock.countTimers()).to.equal(0);
    });

    it('gives up on cleanup after the timeout', async () => {
      const clock = fakeClock();
      const { outcome } = await send(
        withScope((task) => task.defer(pendingTask)),
        route(),
      );
      await logged('route started');
      const closing = closeServer(server, 300);
      await clock.tickAsync(299);
      expect([closing.isPending, server.listening]).to.eql([true, true]);
      await clock.tickAsync(1);
      expect([await closing, server.listening]).to.eql([false, false]);
      expect(await outcome).to.include({ isWhole: false });
    });

    it('cancels a handler that goes on after its response', async () => {
      const { outcome } = await send(
        withScope(),
        handler(function* (req, res) {
          res.end();
          yield* waitsForever(log, 'route')();
        }),
      );
      await outcome;
      await scope;
      expect(await closeServer(server)).to.be.true;
      expect(log.slice(1)).to.eql(['route got E_SERVER_CLOSED', 'route cleaned up']);
      expect(await reported()).to.eql([]);
    });

    it('waits for an async handler that its cancel left behind', async () => {
      await send(
        noteServer,
        handler(async function () {
          await new Promise((resolve) => this.onCancel(resolve));
          await settleDown();
          log.push('released');
        }),
      );
      await until(() => server);
      expect(await closeServer(server)).to.be.true;
      expect(log).to.eql(['released']);
    });

    if (protocol !== 'HTTP/1') return;
    const listen = (...layers) =>
      adopt((server = protocols[protocol].createServer(mount(layers, errors)).listen(0, HOST)));

    it('gives plain routes their grace, refuses new requests, and answers the rest', async () => {
      const clock = fakeClock();
      const responses = {};
      const url = await listen((req, res) => (responses[req.url] = res));
      server.on('checkContinue', () => log.push('checked'));
      const [quick, slow] = [
        await connect(url, rawGet('/quick')),
        await connect(url, rawGet('/slow')),
      ];
      await until(() => Object.keys(responses).length === 2);
      const closing = closeServer(server, 1000, { grace: 500 });

      const asking =
        'POST / HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 1\r\n\r\n';
      for (const late of [await connect(url, rawGet('/late')), await connect(url, asking)]) {
        await late.whenClosed;
        expect(late.received).to.match(/^HTTP\/1.1 503 [^]*Connection: close/);
      }
      await clock.tickAsync(499);
      responses['/quick'].end('done');
      await until(() => quick.received.endsWith('done'));
      expect([slow.received, closing.isPending]).to.eql(['', true]);
      await clock.tickAsync(1);
      expect(await closing).to.be.true;
      await slow.whenClosed;
      expect(slow.received).to.match(/^HTTP\/1.1 503/);
      expect([Object.keys(responses).length, log]).to.eql([2, []]);
      responses['/slow'].writeHead(200).end('late');
    });

    it('closes idle, silent and upgraded connections, and no other server', async () => {
      const elsewhere = await connect(await listen(route()), rawGet());
      const url = await listen((req, res) => res.end('done'));
      server.on('upgrade', () => log.push('upgraded'));
      const upgrade = 'GET / HTTP/1.1\r\nHost: test\r\nConnection: Upgrade\r\nUpgrade: x\r\n\r\n';
      const sockets = [
        await connect(url, upgrade),
        await connect(url),
        await connect(url, rawGet()),
      ];
      await until(() => sockets[2].received && log.length === 2);
      const onClose = sinon.spy();
      expect(await closeServer(server.on('close', onClose))).to.be.true;
      expect(onClose.callCount).to.equal(1);
      await Promise.all(sockets.map((socket) => socket.whenClosed));
      expect([log.length, elsewhere.received]).to.eql([2, '']);
    });

    it('happens once, cannot be canceled, and is undone by listening again', async () => {
      await listen((req, res) => res.end('open'));
      const closing = closeServer(server);
      expect([closeServer(server) === closing, closing.cancel()]).to.eql([true, false]);
      await closing;
      expect(closeServer(server)).to.equal(closing);
      const socket = await connect(await adopt(server.listen(0, HOST)), rawGet());
      await until(() => socket.received.endsWith('open'));
      await closeServer(server);
      expect(server.listening).to.be.false;
    });
  });
}
