import { expect } from 'chai';
import { CPromise, CanceledError, E_REASON_TIMEOUT } from 'coscope';
import { reasonOf, strayErrors, unhandledRejections } from '../../support/helpers.js';
import { createBoundary, describeOnEachReact, failAfter } from './environment.js';

const failure = new Error('broken');
const options = { throwOnError: true };

describeOnEachReact('throwOnError', ({ React, h, hooks, render, run, tick }) => {
  let caught;
  beforeEach(() => (caught = []));

  function mountInBoundary(useHook, strict = false) {
    const Boundary = createBoundary(React, caught);
    const probe = {};
    const Probe = ({ id }) => void (probe.current = useHook(id));
    const tree = (id, mode = 'visible') => {
      const element = id ? h(Probe, { id }) : null;
      return h(Boundary, null, React.Activity ? h(React.Activity, { mode }, element) : element);
    };
    const { rerender } = render(tree('a'), { reactStrictMode: strict });
    return Object.assign(probe, {
      update: (id) => rerender(tree(id)),
      remove: () => rerender(tree(null)),
      hide: () => rerender(tree('a', 'hidden')),
    });
  }

  function useCalled(execute, id) {
    const called = React.useRef();
    React.useEffect(() => {
      if (called.current !== id) execute();
      called.current = id;
    }, [execute, id]);
  }

  const effects = {
    useAsyncEffect: (fn, id) => hooks.useAsyncEffect(fn, [id], options),
    useAsyncLayoutEffect: (fn, id) => hooks.useAsyncLayoutEffect(fn, [id], options),
    useAsyncEffekt: (fn, id) => hooks.useAsyncEffekt(fn, [id], options),
    useDebouncedAsyncEffect: (fn, id) =>
      hooks.useDebouncedAsyncEffect(fn, [id], 0, undefined, options),
  };
  const loaders = {
    useAsync: (fn, id) => hooks.useAsync(fn, [id], options),
    useAsyncAbortable: (fn, id) => hooks.useAsyncAbortable(fn, [id], options),
    useAsyncMemo: (fn, id) => hooks.useAsyncMemo(fn, [id], undefined, options),
    'useAsyncMemo with deps in its options': (fn, id) =>
      hooks.useAsyncMemo(fn, { deps: [id], ...options }),
  };
  const callers = {
    useAsyncCallback: (fn, id) =>
      useCalled(hooks.useAsyncCallback(fn, [], { cancelPrevious: true, ...options }), id),
    execute: (fn, id) =>
      useCalled(hooks.useAsync(fn, [], { executeOnMount: false, ...options }).execute, id),
  };

  for (const [name, useHook] of Object.entries({ ...effects, ...loaders, ...callers })) {
    describe(`in ${name}`, () => {
      const mountWith = (fn, strict) => mountInBoundary((id) => useHook(fn, id), strict);
      function* failsToStop() {
        this.defer(() => failAfter(10, failure));
        yield CPromise.delay(100);
      }

      for (const strict of [false, true]) {
        it(`sends a failure to the boundary, and nowhere else, strict: ${strict}`, async () => {
          mountWith(() => failAfter(10, failure), strict);
          await tick(10);
          expect(caught).to.eql([failure]);
        });
      }

      it('sends what is thrown at once', async () => {
        mountWith(() => {
          throw failure;
        });
        await tick();
        expect(caught).to.eql([failure]);
      });

      it('sends a timeout', async () => {
        mountWith(() => CPromise.delay(100).timeout(10));
        await tick(10);
        expect(caught.map((error) => error.code)).to.eql([E_REASON_TIMEOUT]);
      });

      it('sends no cancel, whoever makes it', async () => {
        const probe = mountWith(() => failAfter(10, new CanceledError()));
        await tick(10);
        for (const step of [() => probe.update('b'), () => probe.update('c'), probe.remove]) {
          step();
          await tick(1);
        }
        expect(caught).to.eql([]);
      });

      it('sends the failure of a replaced run', async () => {
        let runs = 0;
        const probe = mountWith(function () {
          return runs++ ? undefined : failsToStop.call(this);
        });
        await tick();
        probe.update('b');
        await tick(10);
        expect(caught).to.eql([failure]);
      });

      for (const step of React.Activity ? ['remove', 'hide'] : ['remove']) {
        it(`reports a failure that comes after a ${step}`, async () => {
          const probe = mountWith(failsToStop);
          await tick();
          probe[step]();
          await tick(10);
          const reported = await (name in callers ? unhandledRejections() : strayErrors());
          expect([caught, reported]).to.eql([[], [failure]]);
        });
      }
    });
  }

  for (const [name, useHook] of Object.entries(effects)) {
    it(`sends the failure of a cleanup in ${name}`, async () => {
      const probe = mountInBoundary((id) =>
        useHook(() => () => id === 'a' && failAfter(10, failure), id),
      );
      await tick();
      probe.update('b');
      await tick(10);
      expect(caught).to.eql([failure]);
    });
  }

  it('reports a failure if the component is removed before it can throw', async () => {
    const work = new CPromise();
    const probe = mountInBoundary(() => hooks.useAsync(() => work, [], options));
    await React.act(async () => {
      work.reject(failure);
      await CPromise.resolve().then().then().then().then().then().then().then().then();
      probe.remove();
    });
    expect([...caught, ...(await strayErrors())]).to.eql([failure]);
  });

  it('throws the first of two failures, and reports the second', async () => {
    const second = new Error('also broken');
    const probe = mountInBoundary(() => hooks.useAsyncCallback(CPromise.reject, [], options));
    run(() => [failure, second].forEach((error) => probe.current(error)));
    await tick();
    expect([caught, await strayErrors()]).to.eql([[failure], [second]]);
  });

  it('still tells the caller and onError', async () => {
    const told = [];
    const onError = (error) => told.push(error);
    const probe = mountInBoundary(() =>
      hooks.useAsync(() => failAfter(10, failure), [], {
        executeOnMount: false,
        onError,
        ...options,
      }),
    );
    const reason = reasonOf(run(probe.current.execute));
    await tick(10);
    expect([caught, told, await reason]).to.eql([[failure], [failure], failure]);
  });

  for (const catchErrors of [true, 'canceled']) {
    it(`sends a failure once with catchErrors: ${catchErrors}`, async () => {
      const probe = mountInBoundary(() =>
        hooks.useAsyncCallback(() => failAfter(10, failure), { catchErrors, ...options }),
      );
      const call = run(probe.current);
      await tick(10);
      expect([caught, call.isRejected]).to.eql([[failure], catchErrors !== true]);
    });
  }

  it('sends what an option of useAsync throws', async () => {
    const setResult = () => {
      throw failure;
    };
    mountInBoundary(() => hooks.useAsync(async () => 1, [], { setResult, ...options }));
    await tick();
    expect(caught).to.eql([failure]);
  });
});
