import vue from '@vitejs/plugin-vue';
import { setUpBrowser } from './support/browser.js';
import { edit } from './support/project.js';
import { itServesTheScreen } from './support/screen.js';

describe('coscope/vue in Chromium with Vite', () => {
  const session = setUpBrowser('vue', vue());
  const { open, click, answer, shows, showsProgress, logs } = session;
  before(() => {
    const hotUpdate = `
      import { acceptHMRUpdate } from 'pinia';
      // @ts-expect-error the project has no types of Vite's
      import.meta.hot?.accept(acceptHMRUpdate(useUploads, import.meta.hot));`;
    edit(session.root, 'uploads.ts', '}));', '}));' + hotUpdate);
  });

  it('stops the screen under <KeepAlive>, and repeats only the search', async () => {
    await open({ keeps: true });
    await session.type('kept');
    await click('Upload');
    await logs('start ?', 'abort ?', 'start ?kept', 'start f0');
    await click('Route');
    await logs('abort ?kept', 'abort f0');
    await click('Route');
    await logs('start ?kept');
    await answer('?kept');
    await shows('kept1, kept2');
  });

  it('lets a Pinia store go on under <KeepAlive>, until it is disposed of', async () => {
    await open({ page: 'Stored', keeps: true });
    await click('Route');
    await answer('f0');
    await click('Route');
    await showsProgress(0.25);
    await click('Dispose');
    await logs('start f0', 'start f1', 'abort f1');
  });

  it('leaves a call running when only the template is edited', async () => {
    await open();
    await click('Upload');
    edit(session.root, 'Upload.vue', '<progress', '<hr /><progress');
    await session.has('hr');
    await answer('f0');
    await showsProgress(0.25);
    await logs('start ?', 'start f0', 'start f1');
  });

  it("lets the calls of a store's old runner go on, unseen, after Pinia's hot update", async () => {
    await open({ page: 'Stored' });
    await logs('start f0');
    edit(session.root, 'uploads.ts', 'threads: 1', 'threads: 2');
    await shows('false');
    await answer('f0');
    await logs('start f1');
  });

  itServesTheScreen(session, 'vue', ['vue-tsc']);
});
