import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT, TimeoutError } from 'coscope';
import {
  expectCanceled,
  reasonOf,
  strayErrors,
  unhandledRejections,
} from '../../support/helpers.js';
import { describeOnEachReact, failAfter, request } from './environment.js';

const failure = new Error('broken');

describeOnEachReact('catchErrors', ({ React, h, hooks, mount, render, run, tick }) => {
  const callers = {
    useAsyncCallback: (fn, catchErrors) =>
      hooks.useAsyncCallback(fn, [], { catchErrors, cancelPrevious: true }),
    useAsync: (fn, catchErrors) => hooks.useAsync(fn, [], { catchErrors, executeOnMount: false }),
  };

  for (const [name, useCaller] of Object.entries(callers)) {
    describe(`'canceled', in ${name}`, () => {
      let log;
      beforeEach(() => (log = []));
      const save = (text) => request(log, text);
      const mountWith = (fn, mode) => mount(() => useCaller(fn, 'canceled'), null, mode);

      for (const [how, stop] of Object.entries({
        'its own cancel': (_probe, call) => run(() => call.cancel()),
        "the hook's control": ({ current }) => run(current.cancel ?? current.reset),
        'an unmount': (probe) => probe.unmount(),
        ...(React.Activity && { '<Activity>': (probe) => probe.hide() }),
      })) {
        it(`fulfils with undefined after ${how}, and stops the work`, async () => {
          const probe = mountWith(save, { hideable: !!React.Activity });
          const call = run(() => probe.current.execute('a'));
          stop(probe, call);
          await tick();
          expect(await call).to.equal(undefined);
          expect(log.join()).to.match(/^start a,E_REASON_\w+ a$/);
        });
      }

      it('fulfils a replaced call with undefined, and the next with its value', async () => {
        const { execute } = mountWith(save).current;
        const calls = run(() => [execute('a'), execute('b')]);
        await tick(100);
        expect(await Promise.all(calls)).to.eql([undefined, 'b']);
      });

      it('fulfils a call after the unmount, and starts nothing', async () => {
        const probe = mountWith(save);
        probe.unmount();
        await tick();
        expect([await probe.current.execute('a'), log]).to.eql([undefined, []]);
      });

      for (const error of [failure, new TimeoutError()]) {
        it(`rejects with the ${error.name} of its work`, async () => {
          const reason = reasonOf(run(mountWith(() => failAfter(10, error)).current.execute));
          await tick(10);
          expect(await reason).to.equal(error);
        });
      }

      it('rejects on a timeout, set inside or on the call', async () => {
        const inside = run(mountWith(() => CPromise.delay(100).timeout(10)).current.execute);
        const outside = run(mountWith(save).current.execute).timeout(10);
        await tick(10);
        for (const call of [inside, outside]) await expectCanceled(call, E_REASON_TIMEOUT);
      });

      for (const [when, fail] of Object.entries({
        later: () => failAfter(10, failure),
        'at once': () => CPromise.reject(failure),
      })) {
        it(`leaves one unhandled rejection for a failure ${when}, unless that is read`, async () => {
          run(mountWith(fail).current.execute);
          await tick(10);
          expect(await unhandledRejections()).to.eql([failure]);

          const reading = mount(() => {
            const { execute, error } = useCaller(fail, 'canceled');
            return { execute, error };
          });
          run(reading.current.execute);
          await tick(10);
          expect([reading.current.error, await unhandledRejections()]).to.eql([failure, []]);
        });
      }
    });

    it(`true, in ${name}, reports an unread failure of a call from a child's effect`, async () => {
      let call;
      function Child({ execute }) {
        React.useEffect(() => void (call = execute()), [execute]);
      }
      const fail = () => {
        throw failure;
      };
      render(h(() => h(Child, { execute: useCaller(fail, true).execute })));
      await tick();
      expect([await call, await strayErrors()]).to.eql([undefined, [failure]]);
    });
  }
});
