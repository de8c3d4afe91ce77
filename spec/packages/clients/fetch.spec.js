import { compareWithFetch } from '../../adapters/fetch/parity/table.js';
import { useChromium, useProject } from './support.js';

describe('cpFetch in Chromium', () => {
  const modules = `export { CPromise } from 'coscope'; export { cpFetch } from 'coscope/fetch'`;
  compareWithFetch(useChromium(useProject(), { table: 'fetch', modules }));
});
