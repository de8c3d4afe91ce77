// `npm run test:clients` runs the same table in Chromium.
import { CPromise } from 'coscope';
import { cpFetch } from 'coscope/fetch';
import { startSite } from '../../support/parity-site.js';
import { createRunner } from './parity/runner.js';
import { compareWithFetch } from './parity/table.js';

describe('cpFetch beside fetch', () => {
  let site;
  before(async () => (site = await startSite()));
  after(() => site.close());
  compareWithFetch((method, name) => createRunner({ CPromise, cpFetch }, site)[method](name));
});
