import { expect } from 'chai';
import { CALLS, STOPS } from './scenarios.js';

/** Call inside `describe`. `ask(method, name)` calls a method of ./runner.js in some host. */
export function compareWithFetch(ask) {
  for (const name of Object.keys(CALLS)) {
    it(`gives what fetch gives: ${name}`, async () => {
      const { plain, ours } = await ask('compare', name);
      expect(ours).to.eql(plain);
    });
  }
  for (const name of Object.keys(STOPS)) {
    it(`closes the connection on a cancel: ${name}`, async () => {
      expect(await ask('stop', name)).to.be.true;
    });
  }
}
