import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import * as root from 'coscope';
import {
  CPromise,
  CanceledError,
  E_REASON_CANCELED,
  E_REASON_TIMEOUT,
  E_REASON_UNMOUNTED,
} from 'coscope';
import { expectCanceled, pendingTask } from '../../support/helpers.js';

const MESSAGES = {
  E_REASON_CANCELED: 'canceled',
  E_REASON_TIMEOUT: 'timeout',
  E_REASON_DISPOSED: 'disposed',
  E_REASON_UNMOUNTED: 'component unmounted',
};

describe('the reason of a request', () => {
  const byRequest = (request) => (reason) => {
    const task = pendingTask();
    task[request](reason);
    return expectCanceled(task);
  };
  const routes = {
    cancel: byRequest('cancel'),
    halt: byRequest('halt'),
    'CanceledError.from': CanceledError.from,
  };

  for (const [name, errorFor] of Object.entries(routes)) {
    describe(`given to ${name}`, () => {
      it('may be left out', async () => {
        for (const reason of [undefined, null]) {
          expect(await errorFor(reason)).to.include({
            message: 'canceled',
            code: E_REASON_CANCELED,
          });
        }
      });

      it('may be a registered code', async () => {
        for (const [code, message] of Object.entries(MESSAGES))
          expect(await errorFor(code)).to.include({ code, message });
      });

      it('is the message when it is any other text', async () => {
        for (const message of ['user left', 'E_NOT_REGISTERED', 'constructor', '__proto__']) {
          expect(await errorFor(message)).to.include({ message, code: E_REASON_CANCELED });
        }
      });

      it('is used as it is when it is a CanceledError', async () => {
        const error = new CanceledError('mine');
        expect(await errorFor(error)).to.equal(error);
      });

      it('is kept as the cause when it is any other value', async () => {
        for (const cause of [
          0,
          false,
          42,
          Symbol('why'),
          { why: 1 },
          Object.create(null),
          [],
          () => {},
        ]) {
          expect(await errorFor(cause)).to.include({
            cause,
            message: 'canceled',
            code: E_REASON_CANCELED,
          });
        }
      });

      it('lends its message when it is an Error, of any realm', async () => {
        for (const cause of [
          new TypeError('why'),
          new DOMException('why', 'AbortError'),
          runInNewContext('new Error("why")'),
        ]) {
          expect(await errorFor(cause)).to.include({
            cause,
            message: 'why',
            code: E_REASON_CANCELED,
          });
        }
      });

      it('gives the timeout code when it is a TimeoutError', async () => {
        const cause = new DOMException('too slow', 'TimeoutError');
        expect(await errorFor(cause)).to.include({ cause, code: E_REASON_TIMEOUT });
      });

      it('is ignored when it is a DOM or React event', async () => {
        const nativeEvent = new Event('click');
        for (const event of [
          nativeEvent,
          { nativeEvent, type: 'click', target: null, preventDefault() {}, stopPropagation() {} },
        ]) {
          const error = await errorFor(event);
          expect(error).to.include({ message: 'canceled', code: E_REASON_CANCELED });
          expect(error).not.to.have.property('cause');
        }
      });
    });
  }

  it('makes a new error for each call', async () => {
    expect(await routes.cancel()).not.to.equal(await routes.cancel());
  });
});

describe('CanceledError', () => {
  it('is an Error with defaults', () => {
    const error = new CanceledError();
    expect(error).to.be.instanceOf(Error);
    expect(error).to.include({
      name: 'CanceledError',
      message: 'canceled',
      code: E_REASON_CANCELED,
      priority: 0,
      forced: false,
    });
    expect(error.stack).to.match(/^CanceledError: canceled/);
  });

  it('takes a message, a code, a priority and forced', () => {
    expect(new CanceledError('why', 'E_MINE', 3, true)).to.include({
      message: 'why',
      code: 'E_MINE',
      priority: 3,
      forced: true,
    });
  });

  it("takes what is left out from its code's definition, if there is one", () => {
    expect(new CanceledError(undefined, E_REASON_UNMOUNTED)).to.include({
      message: 'component unmounted',
      forced: true,
    });
    expect(new CanceledError(undefined, 'E_MINE')).to.include({
      message: 'canceled',
      forced: false,
    });
  });

  it('has the task where it arose as its scope', async () => {
    const work = pendingTask();
    const link = work.then();
    work.cancel();
    expect((await expectCanceled(link)).scope).to.equal(work);
  });

  it('has the canceled task as its scope, not the work below', async () => {
    const link = pendingTask().then();
    link.cancel();
    expect((await expectCanceled(link)).scope).to.equal(link);
  });

  it('can be serialised and cloned although it points to a task', async () => {
    const task = CPromise.run(function* () {
      yield pendingTask();
    });
    task.cancel('why');
    const error = await expectCanceled(task);
    expect(JSON.parse(JSON.stringify(error)))
      .to.include({ code: E_REASON_CANCELED })
      .and.not.have.property('scope');
    expect(structuredClone(error).message).to.equal('why');
  });

  it('has codes that equal their names, exported and on both classes', () => {
    for (const code of Object.keys(MESSAGES))
      expect([root[code], CPromise[code], CanceledError[code]]).to.eql([code, code, code]);
    expect(CPromise.CanceledError).to.equal(CanceledError);
  });

  it('makes an unmount forced and of the highest priority', () => {
    expect(CanceledError.from(E_REASON_UNMOUNTED)).to.include({ forced: true, priority: Infinity });
    expect(CanceledError.from(E_REASON_TIMEOUT)).to.include({ forced: false });
  });

  describe('isCanceledError', () => {
    const { isCanceledError } = CanceledError;

    it('accepts instances and subclasses, and filters by any of the given codes', () => {
      const error = CanceledError.from(E_REASON_TIMEOUT);
      expect(isCanceledError(new (class extends CanceledError {})())).to.equal(true);
      expect(isCanceledError(error, E_REASON_CANCELED, E_REASON_TIMEOUT)).to.equal(true);
      expect(isCanceledError(error, E_REASON_CANCELED)).to.equal(false);
      expect(CPromise.isCanceledError(error, E_REASON_CANCELED)).to.equal(false);
    });

    it('never goes by name', () => {
      const lookalike = Object.assign(new Error(), {
        name: 'CanceledError',
        code: E_REASON_CANCELED,
      });
      for (const value of [lookalike, null, undefined, E_REASON_CANCELED, {}, CanceledError])
        expect(isCanceledError(value)).to.equal(false);
    });

    it('recognises the error of another copy of the library', async () => {
      const other = await import('../../../dist/esm/index.js');
      expect(other.CanceledError).not.to.equal(CanceledError);
      expect(isCanceledError(new other.CanceledError())).to.equal(true);
      expect(
        await CPromise.reject(new other.CanceledError()).catch(CanceledError, () => 'handled'),
      ).to.equal('handled');
    });
  });

  it('rethrow throws only a CanceledError, of the given codes if any', () => {
    const { rethrow } = CanceledError;
    const error = CanceledError.from(E_REASON_TIMEOUT);
    expect(() => rethrow(error)).to.throw(error);
    expect(() => rethrow(error, E_REASON_CANCELED, E_REASON_TIMEOUT)).to.throw(error);
    expect(() => [
      rethrow(error, E_REASON_CANCELED),
      rethrow(new Error()),
      rethrow(),
    ]).not.to.throw();
  });

  describe('registerErrors', () => {
    const { registerErrors, from } = CanceledError;

    it('returns the codes, which then work as reasons', () => {
      const codes = registerErrors({
        E_SPEC_SHORT: 'short',
        E_SPEC_LONG: { message: 'long', priority: 7, forced: true },
      });
      expect(codes).to.eql({ E_SPEC_SHORT: 'E_SPEC_SHORT', E_SPEC_LONG: 'E_SPEC_LONG' });
      expect(from(codes.E_SPEC_SHORT)).to.include({
        code: 'E_SPEC_SHORT',
        message: 'short',
        priority: 0,
        forced: false,
      });
      expect(from(codes.E_SPEC_LONG)).to.include({
        code: 'E_SPEC_LONG',
        message: 'long',
        priority: 7,
        forced: true,
      });
    });

    it('may be repeated, as a module that is reloaded does', () => {
      registerErrors({ E_SPEC_AGAIN: 'old' });
      expect(registerErrors({ E_SPEC_AGAIN: 'new' })).to.eql({ E_SPEC_AGAIN: 'E_SPEC_AGAIN' });
      expect(from('E_SPEC_AGAIN').message).to.equal('new');
    });
  });
});

describe('a CanceledError that has no place for its scope', () => {
  it('still cancels', async () => {
    const error = Object.freeze({ [Symbol.for('coscope.CanceledError')]: true, priority: 0 });
    const task = pendingTask();
    task.cancel(error);
    expect(await expectCanceled(task)).to.equal(error);
  });
});
