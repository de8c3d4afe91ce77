import { expect } from 'chai';
import { E_REASON_UNMOUNTED } from 'coscope';
import { expectCanceled } from '../../support/helpers.js';
import { describeOnEachReact } from './environment.js';

describeOnEachReact('useAsyncDeepState', ({ React, h, hooks, mount, tick, run, render }) => {
  const { useAsyncDeepState } = hooks;
  const mountState = (options, mode) =>
    mount(() => useAsyncDeepState({ count: 0, name: 'a' }, options), null, mode);

  it('merges, and fulfils with the state once it is in the DOM', async () => {
    let setState;
    function Counter() {
      const [state, set] = useAsyncDeepState({ count: 0, name: 'a' });
      setState = set;
      return JSON.stringify(state);
    }
    const { container } = render(h(Counter), { reactStrictMode: true });
    const add = () => setState(({ count }) => ({ count: count + 1 }));
    const seen = [];
    run(() => [add(), add()].map((task) => task.onDone(() => seen.push(container.textContent))));
    expect(seen).to.eql(Array(2).fill('{"count":2,"name":"a"}'));
    expect(await run(() => setState({ added: true }))).to.eql({ count: 2, name: 'a', added: true });
  });

  it('gives the latest values through an old state object, and sets by assignment', () => {
    const probe = mountState();
    const [old, setState] = probe.current;
    run(() => setState({ count: 1 }));
    expect(old.count).to.equal(1);
    run(() => (old.name = 'b'));
    expect(probe.renders).to.have.length(3);
    expect(probe.current[0]).to.eql({ count: 1, name: 'b' }).and.not.equal(old);
    expect(probe.current[1]).to.equal(setState);
  });

  it('fulfils without a render when nothing changes, unless given true', async () => {
    const probe = mountState();
    for (const patch of [{ count: 0 }, undefined, () => null]) {
      expect(await run(() => probe.current[1](patch))).to.eql({ count: 0, name: 'a' });
    }
    expect(probe.renders).to.have.length(1);
    await run(() => probe.current[1](true));
    expect(probe.renders).to.have.length(2);
  });

  it('follows watch and defineSetters', async () => {
    const [state, setState] = mountState({ watch: false, defineSetters: false }).current;
    expect(run(() => setState({ count: 1 }))).to.equal(undefined);
    expect((await run(() => setState({ count: 2 }, true))).count).to.equal(2);
    expect(() => (state.count = 3)).to.throw(TypeError);
  });

  it('refuses a patch that is no object', () => {
    expect(() => mountState().current[1](5)).to.throw(TypeError, 'patch must be an object, got 5');
  });

  it('cancels a change that will never be committed', async () => {
    const probe = mountState();
    const [, setState] = probe.current;
    const during = run(() => [setState({ count: 1 }), probe.unmount()]);
    await expectCanceled(during[0], E_REASON_UNMOUNTED);
    await tick();
    await expectCanceled(setState({ count: 2 }), E_REASON_UNMOUNTED);
  });

  if (React.Activity) {
    it('shows what was set while <Activity> hid it', async () => {
      const useCount = () => {
        const [{ count }, setState] = useAsyncDeepState({ count: 0 }, { watch: false });
        return { count, setState };
      };
      const probe = mount(useCount, null, { hideable: true });
      probe.hide();
      run(() => probe.current.setState({ count: 1 }));
      probe.show();
      expect(probe.current.count).to.equal(1);
    });
  }
});

describeOnEachReact('useAsyncWatcher', ({ React, hooks: { useAsyncWatcher }, mount, tick }) => {
  const useWatch = (values) => useAsyncWatcher(...values);

  it('fulfils at the next change with the value, or with the previous one too', async () => {
    const probe = mount(useWatch, [1]);
    const watch = probe.current;
    const tasks = [watch(), watch(true)];
    probe.update([1]);
    expect(tasks[0].isPending).to.equal(true);
    probe.update([2]);
    expect(await Promise.all(tasks)).to.eql([2, [2, 1]]);
    expect(probe.current).to.equal(watch);
  });

  it('gives a list for several values', async () => {
    const probe = mount(useWatch, [1, 'a']);
    const [values, changes] = [probe.current(), probe.current(true)];
    probe.update([1, 'b']);
    expect(await values).to.eql([1, 'b']);
    expect(await changes).to.eql([
      [1, 1],
      ['b', 'a'],
    ]);
  });

  it('takes neither the mount nor StrictMode for a change or an unmount', async () => {
    const tasks = [];
    const useWatching = (value) => {
      const watch = useAsyncWatcher(value);
      React.useEffect(() => void tasks.push(watch()), [watch]);
    };
    const probe = mount(useWatching, 1, { strict: true });
    await tick();
    probe.update(2);
    expect(await Promise.all(tasks)).to.eql([2, 2]);
  });

  it('cancels on unmount and after it', async () => {
    const probe = mount(useWatch, [1]);
    const task = probe.current();
    probe.unmount();
    await expectCanceled(task, E_REASON_UNMOUNTED);
    await expectCanceled(probe.current(), E_REASON_UNMOUNTED);
  });
});
