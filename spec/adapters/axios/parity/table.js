import { expect } from 'chai';
import { callsFor, stopsFor } from './scenarios.js';

/**
 * Call inside `describe`. `setup` is `{ adapter, version, inNode }`, with axios's minor version, and
 * `ask(method, argument)` calls a method of ./runner.js in some host.
 */
export function compareWithAxios(setup, ask) {
  const { adapter, version } = setup;

  for (const name of Object.keys(callsFor(setup))) {
    it(`gives what axios gives: ${name}`, async () => {
      const { plain, ours, observed } = await ask('compare', name);
      // The first versions of axios have the right code for a cut, with another fault's message.
      if (plain.error?.message === 'maxContentLength size of -1 exceeded') {
        for (const outcome of [plain, ours, observed]) delete outcome.error?.message;
      }
      expect(ours).to.eql(plain);
      expect(observed, 'with progress observed').to.eql(plain);
    });
  }

  for (const name of Object.keys(stopsFor(setup))) {
    it(`closes the connection: ${name}`, async () => {
      expect(await ask('stop', name)).to.be.true;
    });
  }

  // The list at the end of docs/clients.md.
  const upload = adapter !== 'fetch';
  const text = { method: 'post', url: '/echo', data: 'x'.repeat(1000) };
  const json = { ...text, data: { text: text.data } };
  for (const [name, config, wanted] of [
    ['a download', { url: '/large' }, { download: true }],
    [
      'a download with maxRedirects 0',
      { url: '/large', maxRedirects: 0 },
      { download: adapter !== 'http' || version >= 16 },
    ],
    ['an upload', text, { upload }],
    ['JSON for another origin', { ...json, elsewhere: true }, { upload }],
    ['a PUT to another origin', { ...text, method: 'put', elsewhere: true }, { upload }],
    ['a header for another origin', { ...text, headers: { a: 'b' }, elsewhere: true }, { upload }],
    [
      'a simple POST to another origin',
      { ...text, elsewhere: true },
      { upload: adapter === 'http' },
    ],
  ]) {
    const [[type, isReported]] = Object.entries(wanted);
    it(`reports ${isReported ? '' : 'no '}${type} progress for ${name}`, async () => {
      expect((await ask('measure', config)).includes(type)).to.equal(isReported);
    });
  }
}
