import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { PassThrough, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { CanceledError, abortable } from 'coscope';
import {
  deferred,
  expectCanceled,
  reasonOf,
  strayErrors,
  turn,
  waitingOn,
} from '../../support/helpers.js';

describe('abortable', () => {
  it('settles as the promise does, and leaves the signal alone', async () => {
    const signal = await abortable(async (given) => given);
    expect(signal.aborted).to.equal(false);
    expect(await reasonOf(abortable(() => Promise.reject('failed')))).to.equal('failed');
    expect(await reasonOf(abortable(() => JSON.parse('')))).to.be.instanceOf(SyntaxError);
    expect(() => abortable(Promise.resolve())).to.throw(TypeError, 'abortable: fn');
  });

  it('refuses a generator, which nothing would run', async () => {
    function* save() {}
    for (const fn of [save, () => save()]) {
      const error = await reasonOf(abortable(fn));
      expect(error).to.be.instanceOf(TypeError);
      expect(error.message).to.include('yield it');
    }
  });

  it('drops an error caused by the reason, whatever that is called', async () => {
    class Shutdown extends CanceledError {
      name = 'Shutdown';
    }
    const reason = new Shutdown();
    const work = deferred();
    const task = abortable(() => work.promise);
    task.cancel(reason);
    work.reject(new Error('', { cause: reason }));
    expect(await reasonOf(task)).to.equal(reason);
  });

  /** What the task rejects with, when its work answers a cancel with `error`. */
  function outcomeAfterCancel(error, options) {
    const task = abortable(() => Promise.reject(error), options);
    task.cancel();
    return reasonOf(task);
  }

  const named = (name) => [
    Object.assign(new Error(), { name }),
    new { [name]: class extends Error {} }[name](),
  ];

  it('drops an error whose name or class says that it was stopped', async () => {
    const names = `UserAbortError APIUserAbortError RequestAbortedError AbortException _AbortError2
      Cancel CancelError CancellationError CancelledError OperationCanceledException`;
    for (const error of names.split(/\s+/).flatMap(named)) {
      expect(await outcomeAfterCancel(error)).to.be.instanceOf(CanceledError);
    }
  });

  it('keeps a failure that only speaks of a cancel, or cannot be read', async () => {
    const names = 'RefundCancellationFailed RefundCancellationError AbortFailedError CannotCancel';
    const reset = Object.assign(new Error('read ECONNRESET'), { code: 'ECONNRESET' });
    const unreadable = Object.defineProperty({}, 'code', { get: () => expect.fail() });
    for (const error of [...names.split(' ').flatMap(named), reset, unreadable, null]) {
      expect(await outcomeAfterCancel(error)).to.equal(error);
    }
  });

  it("drops Node's error for a half-read body, but only after a cancel", async () => {
    const server = createServer((_req, res) => res.write('half')).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const read = (onChunk) =>
      abortable(async (signal) => {
        const request = get({ host: '127.0.0.1', port: server.address().port, signal });
        const [response] = await once(
          request.on('error', () => {}),
          'response',
        );
        for await (const chunk of response) onChunk(chunk);
      });
    try {
      const canceled = read(() => canceled.cancel());
      await expectCanceled(canceled);
      expect(await reasonOf(read(() => server.closeAllConnections()))).to.include({
        code: 'ECONNRESET',
        message: 'aborted',
      });
    } finally {
      server.close();
    }
  });

  it('asks isAbort about the errors that it does not know, after a cancel alone', async () => {
    const options = { isAbort: (error) => error.code === '57014' };
    const [answer, failure] = [{ code: '57014' }, { code: '53100' }];
    for (const error of [answer, new DOMException('', 'AbortError')]) {
      expect(await outcomeAfterCancel(error, options)).to.be.instanceOf(CanceledError);
    }
    expect(await outcomeAfterCancel(failure, options)).to.equal(failure);
    expect(await reasonOf(abortable(() => Promise.reject(answer), options))).to.equal(answer);
    expect(await outcomeAfterCancel(null, options)).to.equal(null);
    expect((await strayErrors())[0]).to.be.instanceOf(TypeError);
    expect(() => abortable(() => {}, { isAbort: true })).to.throw(TypeError, 'abortable: isAbort');
  });

  for (const request of ['cancel', 'halt']) {
    it(`has closed the streams of a pipeline when a ${request} is over`, async () => {
      const sink = new Writable({ destroy: (error, done) => setImmediate(done, error) });
      const task = waitingOn(abortable((signal) => pipeline(new PassThrough(), sink, { signal })));
      task[request]();
      await expectCanceled(task);
      expect(sink.closed).to.equal(true);
    });

    for (const [answer, settle] of Object.entries({
      'a value': ({ resolve }) => resolve(1),
      'the reason': ({ reject }, signal) => reject(signal.reason),
      'an error caused by the reason': ({ reject }, { reason }) =>
        reject(new Error('', { cause: reason })),
      'an AbortError': ({ reject }) => reject(new DOMException('', 'AbortError')),
      "a library's own code": ({ reject }) => reject({ code: 'ERR_CANCELED' }),
    })) {
      it(`waits after a ${request}, through a second one, and drops ${answer}`, async () => {
        const work = deferred();
        let signal;
        const task = abortable((given) => ((signal = given), work.promise));
        task[request]();
        expect(signal.aborted).to.equal(true);
        await turn();
        task.halt();
        await turn();
        expect(task.isPending).to.equal(true);
        settle(work, signal);
        await expectCanceled(task);
      });
    }

    it(`takes any other rejection after a ${request} for a failure of cleanup`, async () => {
      const work = deferred();
      const failure = new Error('disk full');
      const task = waitingOn(abortable(() => work.promise));
      task.pause();
      work.reject(failure);
      await turn();
      task[request]();
      expect(await reasonOf(task)).to.equal(failure);
    });
  }
});
