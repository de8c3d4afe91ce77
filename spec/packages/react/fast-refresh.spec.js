import { setUpBrowser } from './support/browser.js';

describe('Fast Refresh, in Chromium with Vite', () => {
  const session = setUpBrowser();
  const { call, logs, shows } = session;
  let edition = 0;

  /** A reload would leave the page empty, so the new text proves a refresh. */
  async function save() {
    session.edit('refresh', (code) => code.replace(/edition \d+/, `edition ${++edition}`));
    await shows(`edition ${edition}`);
  }

  for (const strict of [false, true]) {
    describe(strict ? 'in StrictMode' : 'outside StrictMode', () => {
      const open = (name) => session.open('refresh', name, { strict });
      // In StrictMode a refresh renders twice, and React then finds the deps of effects unchanged.
      const ifRepeated = (...lines) => (strict ? [] : lines);
      /** Forgets what the mount has logged, which differs in StrictMode. */
      const forget = async () => {
        await call('idle');
        await session.page.evaluate(() => void window.app.log.splice(0));
      };

      it('starts no request that waits for execute or for new params', async () => {
        await open('Manual');
        await save();
        await logs();
        await shows('not-requested');
        await call('setId', 2);
        await logs('start update 2');
        await call('finish', 'update 2');
        await save();
        await logs();
        await shows('success');
      });

      it('keeps a load that is running, and one that has ended', async () => {
        await open('Loaded');
        await logs('start load 1', 'start memo 1');
        await save();
        await call('finish', 'load 1');
        await call('finish', 'memo 1');
        await save();
        await shows('load 1 memo 1');
        await logs();
      });

      for (const name of ['Skipping', 'SkippingLayout']) {
        it(`holds to skipFirst in ${name}, but repeats a run that it cuts short`, async () => {
          await open(name);
          await save();
          await logs();
          await call('setId', 2);
          await logs('start skip 2');
          await save();
          await logs(...ifRepeated('E_REASON_UNMOUNTED skip 2', 'start skip 2'));
          await call('finish', 'skip 2');
          await shows('pending: false');
          await save();
          await save();
          await logs();
          await shows('pending: false');
        });
      }

      it('holds to once', async () => {
        await open('Once');
        await forget();
        await call('finish', 'once');
        await shows('once');
        await save();
        await logs();
        await shows('once');
      });

      it('treats effects as React treats its own', async () => {
        await open('Subscribed');
        await session.page.waitForFunction(() => window.app.log.includes('open debounced'));
        await forget();
        await save();
        const names = ['plain', 'effect', 'effekt', 'debounced'];
        const lines = ['close', 'open'].flatMap((verb) => names.map((name) => `${verb} ${name}`));
        await logs(...ifRepeated(...lines));
      });

      it('keeps calls, waits and identities, and runs the edited function', async () => {
        await open('Busy');
        await session.page.getByText('Start').click();
        await logs('start save');
        await save();
        await logs();
        await session.page.getByText('Flush').click();
        await logs(`flushed edition ${edition}`);
        await call('finish', 'save', 'saved');
        await shows('saved');
      });
    });
  }
});
