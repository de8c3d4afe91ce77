import { getEventListeners } from 'node:events';
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import axios from 'axios';
import { expect } from 'chai';
import { CPromise, CanceledError, E_REASON_TIMEOUT } from 'coscope';
import defaultExport, { cpAxios } from 'coscope/axios';
import sinon from 'sinon';
import { deferred, expectCanceled, pendingTask, reasonOf } from '../../support/helpers.js';
import { settleDown, until, useNetwork } from '../../support/network.js';

describe('cpAxios', () => {
  const { serve, startPeer } = useNetwork();
  const serveEcho = () =>
    serve(async (req, res) => {
      const { method, url, headers } = req;
      res.setHeader('x-method', method);
      res.end(JSON.stringify({ url, headers, body: await readText(req) }));
    });

  describe('as axios', () => {
    let api;
    beforeEach(async () => {
      api = cpAxios.create({ baseURL: await serveEcho(), proxy: false });
    });

    it('is the named and the default export, and makes requests itself', async () => {
      expect(defaultExport).to.equal(cpAxios);
      expect((await cpAxios(api.getUri({ url: '/a' }), { proxy: false })).data.url).to.equal('/a');
    });

    it('is callable in both ways, and leaves the config as it was', async () => {
      const config = Object.freeze({ params: { q: 1 } });
      const whole = Object.freeze({ url: '/a', ...config });
      const tasks = [api('/a', config), api(whole), api.request(whole)];
      expect(tasks.every(CPromise.isCPromise)).to.be.true;
      for (const { data } of await cpAxios.all(tasks)) expect(data.url).to.equal('/a?q=1');
    });

    for (const verb of ['get', 'delete', 'head', 'options']) {
      it(`has ${verb}`, async () => {
        const task = api[verb]('/a', { params: { q: 1 } });
        const { headers, request } = await task;
        expect(CPromise.isCPromise(task)).to.be.true;
        expect([headers['x-method'], request.path]).to.eql([verb.toUpperCase(), '/a?q=1']);
      });
    }

    for (const verb of ['post', 'put', 'patch']) {
      it(`has ${verb} and ${verb}Form`, async () => {
        const { data, headers } = await api[verb]('/a', { n: 1 }, { params: { q: 1 } });
        expect(headers['x-method']).to.equal(verb.toUpperCase());
        expect(data).to.include({ url: '/a?q=1', body: '{"n":1}' });
        expect((await api[verb]('/a')).data.body).to.equal('');
        const form = await api[`${verb}Form`]('/a', { field: 'value' });
        expect(form.data.headers['content-type']).to.include('multipart/form-data');
        expect(form.data.body).to.include('name="field"');
      });
    }

    it('has defaults that count from the call on, and that create inherits', async () => {
      const { common } = api.defaults.headers;
      common['x-key'] = 'first';
      const tasks = [api.get('/'), api.create({ headers: { 'x-more': 'yes' } }).get('/')];
      common['x-key'] = 'second';
      const [own, created] = await Promise.all(tasks);
      expect(own.data.headers).to.include({ 'x-key': 'first' }).and.not.have.property('x-more');
      expect(created.data.headers).to.include({ 'x-key': 'first', 'x-more': 'yes' });
      for (const other of [axios, cpAxios])
        expect(other.defaults.headers.common['x-key']).to.be.undefined;
    });

    it('has interceptors', async () => {
      const id = api.interceptors.request.use(async (config) => ({ ...config, url: '/changed' }));
      api.interceptors.response.use((response) => response.data.url);
      expect(await api.get('/a')).to.equal('/changed');
      api.interceptors.request.eject(id);
      expect(await api.get('/a')).to.equal('/a');
    });

    it("fails with axios's own errors", async () => {
      const refused = await reasonOf(api.get('/', { validateStatus: () => false }));
      expect(refused).to.be.instanceOf(cpAxios.AxiosError);
      expect([cpAxios.isAxiosError(refused), cpAxios.isCancel(refused)]).to.eql([true, false]);
      const late = await reasonOf(api.get((await startPeer()).url, { timeout: 1 }));
      expect(late.code).to.equal('ECONNABORTED');
    });

    it('rejects bad input', async () => {
      for (const [config, message] of [
        [5, 'cpAxios: config must be an object, got 5'],
        [{ signal: 1 }, 'cpAxios: signal must be an AbortSignal, got 1'],
        [{ cancelToken: 1 }, 'cpAxios: cancelToken must be a CancelToken, got 1'],
      ]) {
        expect(await reasonOf(api.get('/', config)))
          .to.be.instanceOf(TypeError)
          .and.include({ message });
      }
    });
  });

  for (const adapter of ['http', 'fetch']) {
    describe(`on the ${adapter} adapter`, () => {
      let api, peer;
      beforeEach(async () => {
        peer = await startPeer();
        api = cpAxios.create({ baseURL: peer.url, proxy: false, adapter });
      });

      function observe(task) {
        const events = [];
        task.progress((value, source, data) => events.push({ value, ...data }));
        return events;
      }

      describe('a cancel', () => {
        it('closes the connection, and rejects with our own error', async () => {
          const task = api.get('/');
          const { hungUp } = await peer.next();
          const reason = new CanceledError('enough');
          task.cancel(reason);
          expect(await reasonOf(task)).to.equal(reason);
          expect([await hungUp, cpAxios.isCancel(reason)]).to.eql([true, true]);
        });

        it('closes it in the body, on a timeout of the calling task', async () => {
          const task = CPromise.run(function* () {
            yield api.get('/');
          });
          const events = observe(task);
          const { res, hungUp } = await peer.next();
          res.write('ab');
          await until(() => events.length);
          await expectCanceled(task.timeout(1), E_REASON_TIMEOUT);
          expect(await hungUp).to.be.true;
        });

        it('closes it in the upload', async () => {
          const endless = new Readable({ read() {} });
          endless.push('start');
          const task = api.post('/', endless);
          const { hungUp } = await peer.next();
          task.cancel();
          await expectCanceled(task);
          expect(await hungUp).to.be.true;
        });

        it('during an interceptor keeps the request from being sent', async () => {
          const step = deferred();
          api.interceptors.request.use((config) => step.promise.then(() => config));
          const task = api.get('/');
          task.cancel();
          await expectCanceled(task);
          step.resolve();
          await settleDown();
          expect(peer.count).to.equal(0);
        });

        it('reaches a request that an interceptor has sent again', async () => {
          api.interceptors.response.use(undefined, (error) =>
            error.response ? api(error.config) : Promise.reject(error),
          );
          const task = api.get('/');
          (await peer.next()).res.writeHead(401).end();
          const { hungUp } = await peer.next();
          task.cancel();
          await expectCanceled(task);
          expect(await hungUp).to.be.true;
        });

        it('gets through when an interceptor replaces the signal, also after clear()', async () => {
          api.interceptors.request.clear();
          api.interceptors.request.use((config) => ({
            ...config,
            signal: new AbortController().signal,
          }));
          const task = api.get('/');
          const { hungUp } = await peer.next();
          task.cancel();
          await expectCanceled(task);
          expect(await hungUp).to.be.true;
        });
      });

      describe("the caller's signal", () => {
        for (const [where, start] of Object.entries({
          'the config': (signal) => api.get('/', { signal }),
          'the defaults': (signal) => api.create({ signal }).get('/'),
          'an interceptor': (signal) => {
            api.interceptors.request.use((config) => ({ ...config, signal }));
            return api.get('/');
          },
        })) {
          it(`in ${where} cancels with its reason, even of an atomic request`, async () => {
            const controller = new AbortController();
            const task = start(controller.signal).atomic();
            const { hungUp } = await peer.next();
            controller.abort('mine');
            expect((await expectCanceled(task)).message).to.equal('mine');
            expect(await hungUp).to.be.true;
          });

          it(`in ${where} sends nothing if it has aborted`, async () => {
            await expectCanceled(start(AbortSignal.abort()));
            await settleDown();
            expect(peer.count).to.equal(0);
          });

          it(`in ${where} is let go afterwards`, async () => {
            const { signal } = new AbortController();
            const task = start(signal);
            (await peer.next()).res.end();
            await task;
            expect(getEventListeners(signal, 'abort')).to.eql([]);
          });
        }

        it('may be a cancel token', async () => {
          const { token, cancel } = cpAxios.CancelToken.source();
          const task = api.get('/', { cancelToken: token });
          const { hungUp } = await peer.next();
          cancel('by token');
          expect((await expectCanceled(task)).message).to.equal('by token');
          expect(await hungUp).to.be.true;
        });
      });

      describe('a stream', () => {
        async function holdStream(config) {
          let stream;
          const other = pendingTask();
          const holder = CPromise.run(function* () {
            stream = (yield api.get('/', { responseType: 'stream', ...config })).data;
            yield other;
          });
          const seen = await peer.next();
          seen.res.write('ab');
          await until(() => stream);
          return { holder, other, stream, ...seen };
        }

        it('outlives the body that asked for it', async () => {
          const { holder, other, stream, res } = await holdStream();
          other.resolve();
          await holder;
          res.end('c');
          expect(await readText(stream)).to.equal('abc');
        });

        it('is closed, quietly, when the body that holds it is canceled', async () => {
          const warning = sinon.stub(console, 'warn');
          const { holder, hungUp } = await holdStream();
          await holder.halt();
          expect([await hungUp, warning.args]).to.eql([true, []]);
        });

        it("is closed by the caller's signal", async () => {
          const controller = new AbortController();
          const { other, stream, hungUp } = await holdStream({ signal: controller.signal });
          other.resolve();
          const reading = reasonOf(readText(stream));
          controller.abort();
          expect(await reading).to.be.instanceOf(Error);
          expect(await hungUp).to.be.true;
        });
      });

      describe('progress', () => {
        it('of a download fills the whole range', async () => {
          const onDownloadProgress = sinon.spy();
          const task = api.get('/', { onDownloadProgress });
          const events = observe(task);
          const { res } = await peer.next();
          res.writeHead(200, { 'content-length': 8 }).write('ab');
          await until(() => events.length);
          res.end('cdefgh');
          await task;
          expect(events[0]).to.eql({ value: 0.25, loaded: 2, total: 8, type: 'download' });
          expect(events.at(-1).value).to.equal(1);
          expect(onDownloadProgress.firstCall.args[0]).to.include({ loaded: 2, progress: 0.25 });
        });

        it('gives an upload the first half', async () => {
          const onUploadProgress = sinon.spy();
          const task = api.post('/', 'x'.repeat(1000), { onUploadProgress });
          const events = observe(task);
          const { req, res } = await peer.next();
          await readText(req);
          await until(() => events.at(-1)?.value === 0.5);
          expect(events.at(-1)).to.include({ loaded: 1000, total: 1000, type: 'upload' });
          res.writeHead(200, { 'content-length': 4 }).write('ab');
          await until(() => events.at(-1).type === 'download');
          expect(events.at(-1).value).to.equal(0.75);
          res.end('cd');
          await task;
          expect(onUploadProgress.lastCall.args[0].loaded).to.equal(1000);
        });

        it('stays within 0…1, and rises, when no total is known', async () => {
          const task = api.post('/', Readable.from([Buffer.alloc(500)]));
          const events = observe(task);
          const { req, res } = await peer.next();
          await readText(req);
          await until(() => events.length);
          res.write('ab');
          await until(() => events.at(-1).type === 'download');
          const [upload, download] = [events[0], events.at(-1)];
          expect(upload).to.include({ loaded: 500, total: undefined, type: 'upload' });
          expect(upload.value).to.be.above(0).and.below(0.5);
          expect(download).to.include({ loaded: 2, total: undefined });
          expect(download.value).to.be.above(0.5).and.below(1);
          res.end();
          await task;
          expect(events.at(-1).value).to.equal(1);
        });

        it('of an upload is not listened to unless it is observed', async () => {
          const task = api.post('/', 'data');
          (await peer.next()).res.end();
          expect((await task).config.onUploadProgress).to.be.undefined;
        });
      });
    });
  }
});
