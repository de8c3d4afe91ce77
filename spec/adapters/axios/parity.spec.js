// `npm run test:clients` runs the same table on older versions of axios, and in Chromium.
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { CPromise } from 'coscope';
import { cpAxios } from 'coscope/axios';
import { startSite } from '../../support/parity-site.js';
import { createRunner } from './parity/runner.js';
import { compareWithAxios } from './parity/table.js';

const axios = createRequire(import.meta.url)('axios');

for (const adapter of ['http', 'fetch']) {
  describe(`cpAxios beside axios, on the ${adapter} adapter`, () => {
    const setup = { adapter, version: Number(axios.VERSION.split('.')[1]), inNode: true };
    let site;
    before(async () => (site = await startSite()));
    after(() => site.close());
    compareWithAxios(setup, (method, argument) =>
      createRunner({ axios, cpAxios, CPromise, Readable }, site, setup)[method](argument),
    );
  });
}
