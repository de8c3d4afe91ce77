import { expect } from 'chai';
import { strayErrors } from '../../support/helpers.js';
import { describeOnEachReact, request, sleep, slowOpeners } from './environment.js';

describeOnEachReact('useAsyncEffekt', ({ React, hooks: { useAsyncEffekt }, mount, tick }) => {
  const failure = new Error('broken');
  let log;
  beforeEach(() => (log = []));

  it('runs for new deps, and without deps after every render', () => {
    const probe = mount((id) => {
      useAsyncEffekt(async () => log.push(`deps ${id}`), [id]);
      useAsyncEffekt(async () => log.push(`none ${id}`));
    }, 1);
    probe.update(1);
    probe.update(2);
    expect(log).to.eql(['deps 1', 'none 1', 'none 1', 'deps 2', 'none 2']);
  });

  for (const strict of [false, true]) {
    it(`is mounted through new deps, until the unmount, strict: ${strict}`, () => {
      let first;
      const remember = async ({ isMounted }) => void (first ??= isMounted);
      const probe = mount((id) => useAsyncEffekt(remember, [id]), 1, { strict });
      probe.update(2);
      expect(first()).to.equal(true);
      probe.unmount();
      expect(first()).to.equal(false);
    });
  }

  it('lets a run wait for the earlier ones and their cleanup', async () => {
    const connect =
      (id) =>
      async ({ waitForPrevious }) => {
        await waitForPrevious();
        log.push(`open ${id}`);
        await sleep(50);
        return async () => (await sleep(50), log.push(`closed ${id}`));
      };
    const probe = mount((id) => useAsyncEffekt(connect(id), [id]), 1);
    probe.update(2);
    probe.update(3);
    await tick(250);
    expect(log).to.eql(['open 1', 'closed 1', 'open 2', 'closed 2', 'open 3']);
    probe.unmount();
    await tick(50);
    expect(log.at(-1)).to.equal('closed 3');
  });

  for (const [kind, open] of Object.entries(slowOpeners)) {
    it(`runs a cleanup that arrives after the unmount, from ${kind}`, async () => {
      mount(() =>
        useAsyncEffekt(
          open(() => log.push('cleanup')),
          [],
        ),
      ).unmount();
      await tick(50);
      expect(log).to.eql(['cleanup']);
    });
  }

  it('cancels a generator', async () => {
    mount(() => useAsyncEffekt(() => request(log, 'a'), [])).unmount();
    await tick();
    expect(log).to.eql(['start a', 'E_REASON_UNMOUNTED a']);
  });

  it('reports each failure once, that of a replaced run too, and goes on', async () => {
    const fail = async ({ waitForPrevious }) => {
      await waitForPrevious();
      await sleep(10);
      throw failure;
    };
    mount((id) => useAsyncEffekt(fail, [id]), 1).update(2);
    await tick(20);
    expect(await strayErrors()).to.eql([failure, failure]);
  });

  for (const throwOnError of [false, true]) {
    it(`reports a failure that comes after the unmount, but no abort, throwOnError: ${throwOnError}`, async () => {
      for (const error of [failure, new DOMException('stopped', 'AbortError')]) {
        const fail = () => sleep(10).then(() => Promise.reject(error));
        mount(() => useAsyncEffekt(async () => await fail(), [], { throwOnError })).unmount();
      }
      await tick(10);
      expect(await strayErrors()).to.eql([failure]);
    });
  }

  if (React.Activity) {
    it('is not mounted while <Activity> hides it, and runs again when shown', async () => {
      const body = async ({ isMounted }) => (log.push(isMounted()), () => log.push(isMounted()));
      const probe = mount(() => useAsyncEffekt(body, []), null, { hideable: true });
      await tick();
      probe.hide();
      probe.show();
      expect(log).to.eql([true, false, true]);
    });
  }
});
