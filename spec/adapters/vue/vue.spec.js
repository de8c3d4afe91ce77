import { createRequire } from 'node:module';
import { expect } from 'chai';
import { useAsync, useRunner } from 'coscope/vue';
import * as Vue from 'vue';
import { renderToString } from 'vue/server-renderer';
import { logging } from '../../flow/runner/support.js';
import { fakeClock, turn } from '../../support/helpers.js';
import { loadWith } from '../../support/load-with.js';
import { itKeepsTheContract } from '../ui-support/contract.js';

const { KeepAlive, effectScope, h, ref } = Vue;

/** Vue's own renderer, over nodes that show nothing. spec/packages/frameworks has a real page. */
const { createApp } = Vue.createRenderer(
  new Proxy({}, { get: (_, name) => (/^(next|parent)/.test(name) ? () => null : () => ({})) }),
);

describe('coscope/vue', () => {
  itKeepsTheContract({
    useRunner,
    useAsync,
    box: ref,
    effect: Vue.watchEffect,
    read: (runner, name) => runner[name].value,
    scope(fn) {
      const scope = effectScope();
      return [scope.run(fn), () => scope.stop()];
    },
  });

  it('refuses a Vue that is too old', () => {
    const file = createRequire(import.meta.url).resolve('coscope/vue');
    const old = loadWith((id) => (id === 'vue' ? { version: '2.7.16' } : undefined), file);
    for (const use of [old.useRunner, old.useAsync]) {
      expect(use).to.throw('coscope/vue needs Vue 3.2 or later, but version 2.7.16 is installed');
    }
  });
});

describe('coscope/vue in components', () => {
  let clock, log, work;
  beforeEach(() => {
    [clock, log] = [fakeClock(), []];
    work = logging(log);
  });
  const component = (setup) => ({ setup: () => (setup(), () => h('p')) });

  for (const depth of ['the kept component', 'a child of it']) {
    describe(`under <KeepAlive>, in ${depth}`, () => {
      /** Returns a function that shows or hides it. */
      function mountKept(setup) {
        const isShown = ref(true);
        const Inner = component(setup);
        const Page = depth.includes('child') ? { render: () => h(Inner) } : Inner;
        const Other = component(() => {});
        createApp({ render: () => h(KeepAlive, h(isShown.value ? Page : Other)) }).mount({});
        return (shows) => ((isShown.value = shows), turn());
      }

      it('cancels a call with no error, and starts none until the return', async () => {
        let runner;
        const show = mountKept(() => {
          runner = useRunner(work);
          Vue.onActivated(() => void runner.run('back'));
          Vue.onDeactivated(() => void runner.run('leaving'));
        });
        await show(false);
        const { pending, done, canceled, error } = Vue.reactive(runner);
        expect([pending, done, canceled, error]).to.eql([false, false, true, undefined]);
        await runner.run('away');
        await show(true);
        await clock.runAllAsync();
        expect(log.filter((line) => /back|away|end/.test(line))).to.eql([
          ...['start back', 'E_REASON_UNMOUNTED back'],
          ...['start back', 'end back'],
        ]);
      });

      it('runs useAsync again if it was cut short or its source has changed', async () => {
        const query = ref('a');
        const show = mountKept(() => useAsync(query, work));
        for (const changes of ['', '', 'bc']) {
          await show(false);
          for (query.value of changes) await turn();
          log.push('return');
          await show(true);
          await clock.runAllAsync();
        }
        expect(log.join()).to.equal(
          'start a,E_REASON_UNMOUNTED a,return,start a,end a,return,return,start c,end c',
        );
      });

      it('leaves alone a store that it was the first to use', async () => {
        const show = mountKept(() => effectScope(true).run(() => useAsync(() => 'a', work)));
        await show(false);
        await clock.runAllAsync();
        expect(log).to.eql(['start a', 'end a']);
      });
    });
  }

  it('starts nothing in a scope that has ended already', () => {
    const scope = effectScope();
    scope.run(() => (scope.stop(), useAsync(() => 'a', work)));
    expect(log).to.eql([]);
  });

  it('starts nothing in a server render, and shows the calls as pending', async () => {
    const store = useRunner(work);
    const App = {
      async setup() {
        const runners = [useAsync(() => 'a', work), useRunner(work), store, useRunner(work)];
        store.run('in a store');
        await null;
        await runners[1].run('after an await');
        return () => runners.map(({ pending }) => pending.value).join();
      },
    };
    expect(await renderToString(Vue.createSSRApp(App))).to.equal('true,true,true,false');
    expect([log, clock.countTimers()]).to.eql([[], 0]);
  });

  it("ends a server render's show of pending with a reset, or with a call that runs", async () => {
    const store = useRunner(() => 'done');
    const App = { setup: () => (store.run(), () => `${store.pending.value}`) };
    for (const end of [store.reset, store.run]) {
      expect(await renderToString(Vue.createSSRApp(App))).to.equal('true');
      await end();
      expect(store.pending.value).to.equal(false);
    }
  });
});
