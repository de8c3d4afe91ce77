// Effects and the server build. Components in a real page are in spec/packages/frameworks.
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import { expect } from 'chai';
import { useAsync, useRunner } from 'coscope/svelte';
import { buildSync } from 'esbuild';
import { render } from 'svelte/server';
import { logging } from '../../flow/runner/support.js';
import { fakeClock } from '../../support/helpers.js';
import { loadWith } from '../../support/load-with.js';
import { itKeepsTheContract } from '../ui-support/contract.js';

const file = createRequire(import.meta.url).resolve('coscope/svelte');

/** Svelte's build for browsers, which Node would not pick, by the names of its modules. */
function loadBrowserBuild() {
  const ids = ['', '/legacy', '/reactivity', '/store', '/internal/client'].map(
    (id) => `svelte${id}`,
  );
  const [{ text }] = buildSync({
    stdin: {
      contents: ids.map((id) => `export * as '${id}' from '${id}';`).join(''),
      resolveDir: '.',
    },
    conditions: ['development'],
    format: 'cjs',
    bundle: true,
    write: false,
  }).outputFiles;
  const module = {};
  compileFunction(text, ['module'])(module);
  return module.exports;
}

describe('coscope/svelte', () => {
  const modules = loadBrowserBuild();
  const entry = loadWith((id) => modules[id], file);
  // What the compiler makes of `$state`, `$effect.pre`, `$effect.root` and `$derived`.
  const runes = modules['svelte/internal/client'];
  const { get, writable } = modules['svelte/store'];

  itKeepsTheContract({
    ...entry,
    box: (value) => runes.proxy({ value }),
    effect: runes.user_pre_effect,
    read: (runner, name) => runner[name],
    scope(fn) {
      let result;
      const end = runes.effect_root(() => void (result = fn()));
      return [result, end];
    },
  });

  it('is a store, and takes one as its source', async () => {
    const query = writable('a');
    const search = entry.useAsync(query, async (text) => text.toUpperCase());
    const seen = [];
    const unsubscribe = search.subscribe(({ pending, result }) => seen.push(pending || result));
    query.set('b');
    await search.run('c');
    unsubscribe();
    search.reset();
    expect([[...new Set(seen)], get(search).result]).to.eql([[true, 'C'], undefined]);
  });

  it('can be called in a derived value while an effect reads its state', async () => {
    const search = entry.useRunner(async () => 'a');
    const end = runes.effect_root(() => runes.user_pre_effect(() => void search.pending));
    expect(await runes.get(runes.derived(search.run))).to.equal('a');
    end();
  });

  it('refuses a Svelte that is too old', () => {
    const old = loadWith((id) => modules[id] && {}, file);
    for (const use of [old.useRunner, old.useAsync]) expect(use).to.throw('needs Svelte 5.7');
  });
});

describe("coscope/svelte on Svelte's server build", () => {
  it('starts nothing in a render, and shows the calls as pending', async () => {
    const [clock, log] = [fakeClock(), []];
    const work = logging(log);
    let runners;
    const store = useRunner(work);
    const App = (renderer) =>
      renderer.component(() => {
        runners = [useAsync(() => 'a', work), useRunner(work), store, useRunner(work)];
        runners[1].run('b');
        store.run('c');
        renderer.push(runners.map(({ pending }) => pending).join());
      });
    expect(render(App).body).to.include('true,true,true,false');
    await runners[1].run('later');
    expect([log, clock.countTimers()]).to.eql([[], 0]);
  });

  it('works outside a render', async () => {
    expect(await useRunner(() => 'a').run()).to.equal('a');
  });
});
