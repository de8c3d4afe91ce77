// What cpAxios adds to a request stays out of the user's way.
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import { expect } from 'chai';
import { cpAxios } from 'coscope/axios';
import sinon from 'sinon';
import { expectCanceled, reasonOf } from '../../support/helpers.js';
import { settleDown, until, useNetwork } from '../../support/network.js';

const axios = createRequire(import.meta.url)('axios');

describe('what cpAxios adds to a request', () => {
  const { serve, startPeer } = useNetwork();
  const serveEcho = () => serve(async (req, res) => res.end(await readText(req)));

  async function transfersOf(task) {
    const transfers = [];
    await task.progress((value, source, data) => data && transfers.push(data));
    return transfers;
  }

  it('leaves it to axios to refuse an adapter that does not exist', async () => {
    const config = { url: await serveEcho(), adapter: 'pigeon' };
    const [ours, theirs] = [await reasonOf(cpAxios(config)), await reasonOf(axios(config))];
    expect(ours.message).to.equal(theirs.message);
  });

  for (const adapter of ['http', 'fetch']) {
    describe(`on the ${adapter} adapter`, () => {
      let api, peer;
      beforeEach(async () => {
        peer = await startPeer();
        api = cpAxios.create({ baseURL: peer.url, proxy: false, adapter });
      });

      for (const responseType of ['text', 'stream']) {
        it(`is gone from the config that comes back with a ${responseType}`, async () => {
          const { signal } = new AbortController();
          const config = { adapter, proxy: false, responseType, signal };
          const url = await serveEcho();
          const ours = await cpAxios.post(url, 'a', config).progress(() => {});
          const plain = await axios.post(url, 'a', config);
          expect({ ...ours.config }).to.eql({ ...plain.config });
          expect(ours.config.signal).to.equal(signal);
        });

        it(`lets response interceptors see axios's own error on a cancel of a ${responseType}`, async () => {
          const seen = sinon.spy();
          api.interceptors.response.use(undefined, seen);
          const task = api.get('/', { responseType });
          await peer.next();
          task.cancel();
          await until(() => seen.called);
          expect(seen.firstCall.args[0]).to.be.instanceOf(axios.CanceledError);
          await expectCanceled(task);
        });
      }

      it("leaves the user's signal in a config that is sent again later", async () => {
        const controller = new AbortController();
        const failing = reasonOf(api.get('/', { signal: controller.signal }));
        (await peer.next()).res.writeHead(503).end();
        const again = api((await failing).config);
        const { hungUp } = await peer.next();
        controller.abort();
        await expectCanceled(again);
        expect(await hungUp).to.be.true;
      });

      it('reports the progress of a request that an interceptor sends again', async () => {
        api.interceptors.response.use(undefined, (error) => api(error.config));
        const transfers = transfersOf(api.get('/'));
        (await peer.next()).res.writeHead(401).end();
        const { res } = await peer.next();
        res.writeHead(200, { 'content-length': 4 }).write('ab');
        await settleDown();
        res.end('cd');
        expect((await transfers).at(-1)).to.include({ total: 4, type: 'download' });
      });

      it('closes the stream of an error that an interceptor is still holding', async () => {
        const interceptor = sinon.stub().returns(new Promise(() => {}));
        api.interceptors.response.use(undefined, interceptor);
        const task = api.get('/', { responseType: 'stream' });
        const { res, hungUp } = await peer.next();
        res.writeHead(500).write('ab');
        await until(() => interceptor.called);
        task.cancel();
        expect(await hungUp).to.be.true;
        const read = readText(interceptor.firstCall.args[0].response.data);
        expect(axios.isCancel(await reasonOf(read))).to.be.true;
      });

      it('counts a Node stream as it is sent', async () => {
        const stream = Readable.from(['a', 'é']);
        const task = api.post(await serveEcho(), stream, { headers: { 'Content-Length': 3 } });
        expect((await transfersOf(task)).slice(0, 2)).to.eql([
          { loaded: 1, total: 3, type: 'upload' },
          { loaded: 3, total: 3, type: 'upload' },
        ]);
        expect((await task).data).to.equal('aé');
      });

      it('takes a frozen config from an interceptor', async () => {
        api.interceptors.request.use(Object.freeze);
        expect((await api.post(await serveEcho(), 'a')).data).to.equal('a');
      });
    });
  }

  it('measures a form that axios has made of an object', async () => {
    const task = cpAxios.postForm(await serveEcho(), { a: 'b' }, { proxy: false });
    const upload = (await transfersOf(task)).findLast(({ type }) => type === 'upload');
    const { length } = (await task).data;
    expect(upload).to.include({ loaded: length, total: length });
  });

  it("calls the user's own fetch, with the user's options alone", async () => {
    const own = sinon.spy((...args) => fetch(...args));
    const config = { adapter: 'fetch', env: { fetch: own }, fetchOptions: { extra: 1 } };
    const transfers = await transfersOf(cpAxios.post(await serveEcho(), 'abc', config));
    expect(own.args.map(([, init]) => init)).to.eql([{ extra: 1 }]);
    expect(transfers).to.eql([{ loaded: 3, total: 3, type: 'download' }]);
  });

  it("gives an adapter of the user's no listener, but shares one that is there", async () => {
    const adapter = async (config) => {
      config.onDownloadProgress?.({ loaded: 1, total: 2 });
      return { status: 200, headers: {}, config };
    };
    expect(await transfersOf(cpAxios.get('/', { adapter }))).to.eql([]);
    expect(await transfersOf(cpAxios.get('/', { adapter, onDownloadProgress() {} }))).to.eql([
      { loaded: 1, total: 2, type: 'download' },
    ]);
  });
});
