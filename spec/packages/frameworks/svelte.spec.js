import { svelte } from '@sveltejs/vite-plugin-svelte';
import { setUpBrowser } from './support/browser.js';
import { edit } from './support/project.js';
import { itServesTheScreen } from './support/screen.js';

describe('coscope/svelte in Chromium with Vite', () => {
  const session = setUpBrowser('svelte', svelte({ configFile: false }));
  const { open, click, type, answer, shows, logs } = session;

  for (const [page, how] of [
    ['Awaited', 'in an {#await} block'],
    ['Legacy', 'as a store, without runes'],
  ]) {
    it(`searches ${how}`, async () => {
      await open({ page });
      await session.has('p[aria-busy=true]');
      await type('a');
      await logs('start ?', 'abort ?', 'start ?a');
      await answer('?a');
      await shows('a1, a2');
      await type('b');
      await session.has('p[aria-busy=true]');
      await click('Route');
      await logs('start ?b', 'abort ?b');
    });
  }

  it('does not read a source that went away with its component', async () => {
    await open({ page: 'Profile' });
    await click('Route');
    await logs('start ?u', 'abort ?u');
  });

  it("leaves the call of a module's runner running through a hot reload", async () => {
    await open({ page: 'Stored' });
    await logs('start f0');
    edit(session.root, 'Stored.svelte', '<progress', '<hr /><progress');
    await session.has('hr');
    await answer('f0');
    await session.showsProgress(0.25);
    await logs('start f1');
  });

  itServesTheScreen(session, 'svelte', ['svelte-check', '--output', 'machine']);
});
