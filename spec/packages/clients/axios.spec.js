import { Readable } from 'node:stream';
import { createRunner } from '../../adapters/axios/parity/runner.js';
import { compareWithAxios } from '../../adapters/axios/parity/table.js';
import { AXIOS_RELEASES, useChromium, useProject } from './support.js';

const BROWSER_MODULES = `
  export { default as axios } from 'axios';
  export { CPromise } from 'coscope';
  export { cpAxios } from 'coscope/axios'`;

for (const { folder, name } of AXIOS_RELEASES) {
  const version = Number(name.split('.')[1]);
  const fetchAdapter = version >= 7 ? ['fetch'] : [];

  for (const adapter of ['http', ...fetchAdapter]) {
    describe(`axios ${name} in Node, on the ${adapter} adapter`, () => {
      const project = useProject(folder);
      const setup = { adapter, version, inNode: true };
      compareWithAxios(setup, (method, argument) => {
        const { require, site } = project;
        const { cpAxios } = require('coscope/axios');
        const { CPromise } = require('coscope');
        const modules = { axios: require('axios'), cpAxios, CPromise, Readable };
        return createRunner(modules, site, setup)[method](argument);
      });
    });
  }

  for (const adapter of ['xhr', ...fetchAdapter]) {
    describe(`axios ${name} in Chromium, on the ${adapter} adapter`, () => {
      const setup = { adapter, version, inNode: false };
      const options = { table: 'axios', modules: BROWSER_MODULES, setup };
      compareWithAxios(setup, useChromium(useProject(folder), options));
    });
  }
}
