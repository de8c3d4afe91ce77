import { PassThrough, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { expect } from 'chai';
import { CanceledError, abortable } from 'coscope';
import { deferred, expectCanceled, reasonOf, turn, waitingOn } from '../../support/helpers.js';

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
