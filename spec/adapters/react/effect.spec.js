import { expect } from 'chai';
import { CPromise, E_REASON_UNMOUNTED } from 'coscope';
import { strayErrors } from '../../support/helpers.js';
import { describeOnEachReact, failAfter, request, setGlobals, sleep } from './environment.js';

describeOnEachReact('useAsyncEffect', ({ React, h, hooks, mount, tick, run, render }) => {
  const { useAsyncEffect, useAsyncLayoutEffect } = hooks;
  const failure = new Error('broken');
  let log;
  beforeEach(() => (log = []));
  const useRequest = (id, options) => useAsyncEffect(() => request(log, id), [id], options);

  it('gives a generator or an async function its task as `this` and first argument', async () => {
    const check = (self, task) => log.push(self === task && CPromise.isCPromise(task));
    mount(() => {
      useAsyncEffect(function* (task) {
        check(this, task);
      });
      useAsyncEffect(async function (task) {
        check(this, task);
      });
    });
    await tick();
    expect(log).to.eql([true, true]);
  });

  it('takes deps in either form, and runs once without them', async () => {
    const probe = mount((id) => {
      useAsyncEffect(() => void log.push(`list ${id}`), [id]);
      useAsyncEffect(() => void log.push(`object ${id}`), { deps: [id], states: true });
      useAsyncEffect(() => void log.push(`none ${id}`));
    }, 1);
    probe.update(1);
    probe.update(2);
    await tick();
    expect(log).to.eql(['list 1', 'object 1', 'none 1', 'list 2', 'object 2']);
  });

  it('cancels on new deps and on unmount', async () => {
    const probe = mount(useRequest, 'a');
    probe.update('b');
    probe.unmount();
    await tick();
    expect(log).to.eql(['start a', 'start b', 'E_REASON_UNMOUNTED a', 'E_REASON_UNMOUNTED b']);
  });

  it('aborts the signal of an async function, and drops the error that this causes', async () => {
    const fetchWith = (signal) =>
      new Promise((_resolve, reject) => {
        signal.onabort = () => (log.push(signal.reason.code), reject(new Error('aborted')));
      });
    mount(() => useAsyncEffect(async ({ signal }) => await fetchWith(signal))).unmount();
    expect(log).to.eql([E_REASON_UNMOUNTED]);
  });

  it('skips catch blocks with halt, and runs finally blocks', async () => {
    function* body() {
      try {
        yield CPromise.delay(100);
      } catch {
        log.push('catch');
      } finally {
        log.push(yield CPromise.delay(10, 'finally'));
      }
    }
    mount(() => useAsyncEffect(body, [], { halt: true })).unmount();
    await tick(10);
    expect(log).to.eql(['finally']);
  });

  it('runs with the layout effects as useAsyncLayoutEffect', async () => {
    const probe = mount(() => {
      React.useEffect(() => void log.push('effect'), []);
      return useAsyncLayoutEffect(() => request(log, 'layout')).result;
    });
    await tick(100);
    expect(log).to.eql(['start layout', 'effect', 'end layout']);
    expect(probe.current).to.equal('layout');
  });

  describe('cleanup', () => {
    const cleanup = () => void log.push('cleanup');

    it('runs before the next run, and is no result', async () => {
      const body = (id) => async () => (log.push(`run ${id}`), cleanup);
      const probe = mount((id) => useAsyncEffect(body(id), [id]), 1);
      await tick();
      expect([probe.current.done, probe.current.result]).to.eql([true, undefined]);
      probe.update(2);
      expect(log).to.eql(['run 1', 'cleanup', 'run 2']);
    });

    for (const [kind, body] of Object.entries({
      'an async function': async () => (await sleep(50), cleanup),
      'an atomic task': () => CPromise.delay(50, cleanup).atomic('detached'),
      'an atomic body': function* () {
        this.atomic();
        yield sleep(50);
        return cleanup;
      },
      'a body that catches its cancel': function* () {
        try {
          yield CPromise.delay(500);
        } catch {
          yield sleep(50);
        }
        return cleanup;
      },
    })) {
      it(`runs once when it arrives after the unmount, from ${kind}`, async () => {
        mount(() => useAsyncEffect(body)).unmount();
        await tick(49);
        expect(log).to.eql([]);
        await tick(1);
        expect(log).to.eql(['cleanup']);
      });
    }

    it('runs when it arrives late, though the global Promise has been replaced', async () => {
      const restore = setGlobals({ Promise: class extends Promise {} });
      mount(() => useAsyncEffect(async () => (await sleep(50), cleanup))).unmount();
      restore();
      await tick(50);
      expect(log).to.eql(['cleanup']);
    });

    it('is reported if it fails', async () => {
      const probe = mount(() => useAsyncEffect(async () => () => failAfter(10, failure)));
      await tick();
      probe.unmount();
      await tick(10);
      expect(await strayErrors()).to.eql([failure]);
    });
  });

  describe('waitForPrevious', () => {
    const connect = (id) => async () => {
      log.push(`open ${id}`);
      await sleep(50);
      return async () => (await sleep(50), log.push(`closed ${id}`));
    };
    const useConnection = (id) => useAsyncEffect(connect(id), [id], { waitForPrevious: true });

    it('waits for the run and its cleanup, and skips the deps that came in between', async () => {
      const probe = mount(useConnection, 1);
      probe.update(2);
      await tick(60);
      probe.update(3);
      await tick(39);
      expect([log, probe.current.pending]).to.eql([['open 1'], true]);
      await tick(1);
      expect(log).to.eql(['open 1', 'closed 1', 'open 3']);
      probe.unmount();
      await tick(100);
    });

    it('goes on after a cleanup that fails', async () => {
      const body = (id) => async () => (log.push(id), () => id === 1 && failAfter(10, failure));
      const probe = mount((id) => useAsyncEffect(body(id), [id], { waitForPrevious: true }), 1);
      await tick();
      probe.update(2);
      await tick(10);
      expect([log, await strayErrors()]).to.eql([[1, 2], [failure]]);
    });
  });

  for (const strict of [false, true]) {
    const mode = strict ? ' in StrictMode' : '';

    it(`skipFirst runs only for new deps${mode}`, async () => {
      const probe = mount((id) => useRequest(id, { skipFirst: true }).pending, 'a', { strict });
      await tick(100);
      expect(probe.renders).to.not.include(true);
      probe.update('b');
      expect(probe.current).to.equal(true);
      await tick(100);
      expect(log).to.eql(['start b', 'end b']);
    });

    it(`once runs until a run has succeeded${mode}`, async () => {
      const probe = mount((id) => useRequest(id, { once: true }).result, 'a', { strict });
      probe.update('b');
      await tick(100);
      probe.update('c');
      await tick(100);
      expect(log.at(-1)).to.equal('end b');
      expect(probe.current).to.equal('b');
    });

    it(`once keeps what it has set up until the unmount${mode}`, async () => {
      let open = 0;
      const subscribe = () => (open++, () => open--);
      const probe = mount((id) => useAsyncEffect(subscribe, [id], { once: true }), 1, { strict });
      await tick();
      probe.update(2);
      expect(open).to.equal(1);
      probe.unmount();
      expect(open).to.equal(0);
    });

    it(`never pairs new deps with an old outcome${mode}`, async () => {
      const useLine = (id) => {
        const { pending, result, canceled } = useRequest(id);
        return `${id} ${pending} ${result} ${canceled}`;
      };
      const probe = mount(useLine, 'a', { strict });
      await tick(100);
      probe.update('b');
      await tick(50);
      probe.update('c');
      await tick(100);
      expect([...new Set(probe.renders)]).to.eql([
        'a true undefined false',
        'a false a false',
        'b true undefined false',
        'c true undefined false',
        'c false c false',
      ]);
    });
  }

  describe('its handle', () => {
    it('cancels, pauses and resumes, also as an event handler', async () => {
      let effect;
      function Panel() {
        effect = useRequest('a');
        const [, done, result, error, canceled, paused] = effect;
        const button = (name, onClick) => h('button', { onClick }, name);
        return h(
          'div',
          null,
          h('output', null, `${done} ${result} ${error?.code} ${canceled} ${paused}`),
          button('pause', effect.pause),
          button('resume', effect.resume),
          button('cancel', effect),
        );
      }
      const { getByText, getByRole } = render(h(Panel));
      const after = async (name, ms) => {
        run(() => getByText(name).click());
        await tick(ms);
        return getByRole('status').textContent;
      };
      expect(await after('pause', 500)).to.equal('false undefined undefined false true');
      expect(await after('resume', 50)).to.equal('false undefined undefined false false');
      expect(await after('cancel')).to.equal('true undefined E_REASON_CANCELED true false');
      expect([[...effect][0], effect[0]]).to.eql([effect.cancel, effect.cancel]);
      expect(run(effect.cancel)).to.equal(false);
    });

    it('can be canceled from the first step of its run', async () => {
      const probe = mount(() => {
        const { cancel, canceled } = useAsyncEffect(() => (cancel(), request(log, 'a')));
        return canceled;
      });
      await tick();
      expect([log, probe.current]).to.eql([['start a', 'E_REASON_CANCELED a'], true]);
    });

    it('shows the latest run through a handle from earlier deps', async () => {
      const probe = mount(useRequest, 'a');
      probe.update('b');
      await tick(100);
      expect(probe.renders[0].result).to.equal('b');
    });

    it('is done when the latest run is, though an older one is still cleaning up', async () => {
      function* slowToStop(id) {
        if (id === 'a') this.defer(() => CPromise.delay(500));
        return yield request(log, id);
      }
      const probe = mount(
        (id) => useAsyncEffect((task) => slowToStop.call(task, id), [id]).done,
        'a',
      );
      probe.update('b');
      await tick(100);
      expect(probe.current).to.equal(true);
      await tick(400);
    });

    it('does not observe progress until that is read', async () => {
      const work = CPromise.delay(100);
      const probe = mount(() => useAsyncEffect(() => work));
      expect([probe.current.pending, work.isCaptured]).to.eql([true, false]);
      expect([probe.current.progress, work.isCaptured]).to.eql([0, true]);
    });

    it('renders only for the states that have been read', async () => {
      function* steps() {
        this.innerWeight(2);
        yield CPromise.delay(10);
        return yield CPromise.delay(10, 'result');
      }
      const probes = [
        mount(() => void useAsyncEffect(steps)),
        mount(() => useAsyncEffect(steps).result),
        mount(() => useAsyncEffect(steps).progress),
      ];
      await tick(10);
      await tick(10);
      expect(probes.map((probe) => probe.renders)).to.eql([
        [undefined],
        [undefined, 'result'],
        [0, 0.5, 1],
      ]);
    });
  });

  describe('a failure', () => {
    const useFailing = () => useAsyncEffect(() => failAfter(10, failure));

    it('is not reported if a render reads it, even one that had not before', async () => {
      const probe = mount(() => {
        const effect = useFailing();
        return effect.pending || effect.error;
      });
      await tick(10);
      expect(probe.current).to.equal(failure);
    });

    for (const name of ['cancel', 'pending']) {
      it(`is reported once if only ${name} is read`, async () => {
        mount(() => useFailing()[name], null, { strict: true });
        await tick(10);
        expect(await strayErrors()).to.eql([failure]);
      });
    }

    for (const halt of [false, true]) {
      it(`is reported once if it comes while ${halt ? 'halting' : 'canceling'}`, async () => {
        function* body() {
          this.defer(() => failAfter(10, failure));
          yield CPromise.delay(100);
        }
        mount(() => useAsyncEffect(body, [], { halt }).error).unmount();
        await tick(10);
        expect(await strayErrors()).to.eql([failure]);
      });
    }
  });

  if (React.Activity) {
    it('stops when <Activity> hides it, and runs again when shown, with no error between', async () => {
      const probe = mount((id) => [...useRequest(id)].slice(1, 4).join(), 'a', { hideable: true });
      probe.hide();
      await tick(500);
      probe.show();
      await tick(100);
      expect(log).to.eql(['start a', 'E_REASON_UNMOUNTED a', 'start a', 'end a']);
      expect([...new Set(probe.renders)]).to.eql(['false,,', 'true,a,']);
    });
  }
});
