import { expect } from 'chai';
import { cpAxios } from 'coscope/axios';
import { cpFetch } from 'coscope/fetch';
import { useNetwork } from '../../support/network.js';

const senders = {
  cpFetch,
  'cpAxios on the http adapter': (url) => cpAxios.get(url, { proxy: false, adapter: 'http' }),
  'cpAxios on the fetch adapter': (url) => cpAxios.get(url, { proxy: false, adapter: 'fetch' }),
};

describe('a request whose task is settled by hand', () => {
  const { startPeer } = useNetwork();

  for (const [name, send] of Object.entries(senders)) {
    for (const method of ['resolve', 'reject']) {
      it(`is aborted by ${method}, with ${name}`, async () => {
        const peer = await startPeer();
        const task = send(peer.url);
        const { hungUp } = await peer.next();
        const [got, expected] = await Promise.allSettled([task[method]('x'), Promise[method]('x')]);
        expect(got).to.eql(expected);
        expect(await hungUp).to.equal(true);
      });
    }
  }
});
