import { getEventListeners } from 'node:events';
import { text as readText } from 'node:stream/consumers';
import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT, TimeoutError } from 'coscope';
import { cpAxios } from 'coscope/axios';
import { cpFetch } from 'coscope/fetch';
import { expectCanceled, fakeClock, reasonOf, turn } from '../../support/helpers.js';
import { countTimers, until, useNetwork } from '../../support/network.js';

const axiosOn = (adapter) => ({
  name: `cpAxios on the ${adapter} adapter`,
  send: (url, config) =>
    cpAxios.get(url, { proxy: false, adapter, responseType: 'stream', ...config }),
  read: (response) => readText(response.data),
});

const clients = [
  { name: 'cpFetch', send: cpFetch, read: (response) => response.text() },
  { name: 'cpFetch, read by hand', send: cpFetch, read: (response) => readText(response.body) },
  axiosOn('http'),
  axiosOn('fetch'),
];

const expectMissed = async (task) => expect(await reasonOf(task)).to.be.instanceOf(TimeoutError);

describe('the deadline option', () => {
  const { serve, startPeer } = useNetwork();
  let peer, clock;
  // Only timers set from now on are faked: the host's own were set by the warm-up.
  beforeEach(async () => {
    peer = await startPeer();
    await (await fetch(await serve((req, res) => res.end()))).text();
    clock = fakeClock();
  });

  for (const { name, send, read } of clients) {
    describe(`of ${name}`, () => {
      async function begin(options) {
        const task = send(peer.url, options);
        const { res, hungUp } = await peer.next();
        res.write('ab');
        return { response: await task, res, hungUp };
      }

      it('fails the wait for the headers, and is no cancel', async () => {
        const task = send(peer.url, { deadline: 100 });
        const { hungUp } = await peer.next();
        clock.tick(99);
        expect(task.isPending).to.be.true;
        clock.tick(1);
        await expectMissed(task);
        expect([task.isCanceled, await hungUp]).to.eql([false, true]);
      });

      it('fails a read that is under way, and one that comes later', async () => {
        const [first, second] = [await begin({ deadline: 100 }), await begin({ deadline: 100 })];
        const reading = read(first.response);
        clock.tick(100);
        await expectMissed(reading);
        await expectMissed(read(second.response));
        expect([await first.hungUp, await second.hungUp]).to.eql([true, true]);
      });

      it('stands still during a pause', async () => {
        const task = send(peer.url, { deadline: 100 });
        await peer.next();
        clock.tick(60);
        task.pause();
        clock.tick(200);
        task.resume();
        clock.tick(39);
        await turn();
        expect(task.isPending).to.be.true;
        clock.tick(1);
        await expectMissed(task);
      });

      it('takes 0 for no time, and Infinity for no limit', async () => {
        const task = send(peer.url, { deadline: 0 });
        clock.tick(1);
        await expectMissed(task);
        peer = await startPeer();
        const { response, res } = await begin({ deadline: Infinity });
        clock.tick(100);
        res.end('c');
        expect(await read(response)).to.equal('abc');
      });

      it('leaves a cancel a cancel', async () => {
        const task = send(peer.url, { deadline: 100 });
        task.cancel();
        clock.tick(100);
        await expectCanceled(task);
      });

      it("shows the caller's frame", async () => {
        const task = (function loadReport() {
          return send(peer.url, { deadline: 1 });
        })();
        const { hungUp } = await peer.next();
        clock.tick(1);
        const error = await reasonOf(task);
        await hungUp;
        expect(error.stack).to.match(/^TimeoutError: .*\n +at .*deadline\.spec\.js/);
        expect(error.stack).to.include('loadReport');
      });

      it('rejects a wrong value, and leaves nothing behind', async () => {
        const { signal } = new AbortController();
        const error = await reasonOf(send(peer.url, { deadline: -1, signal }));
        expect(error).to.be.instanceOf(RangeError);
        expect(error.message).to.include('deadline must be a number >= 0');
        expect(await reasonOf(send(peer.url, { deadline: '1' }))).to.be.instanceOf(TypeError);
        expect([getEventListeners(signal, 'abort'), peer.count]).to.eql([[], 0]);
      });

      it('keeps no process alive for an unread response', async () => {
        clock.restore();
        // Mocha sets its own timer once the test has begun to wait.
        await turn();
        const before = countTimers();
        await begin({ deadline: 60_000 });
        expect(countTimers()).to.be.at.most(before);
      });
    });
  }

  it('fails the owner of a request, as any failure does, and is retried', async () => {
    const owner = CPromise.run(function* () {
      this.spawn(
        CPromise.retry(() => cpFetch(peer.url, { deadline: 100 }), { retries: 2, delay: 0 }),
      );
      yield new CPromise();
    });
    const outcome = reasonOf(owner);
    for (const count of [1, 2]) {
      await until(() => peer.count === count);
      await clock.tickAsync(101);
    }
    expect(await outcome).to.be.instanceOf(TimeoutError);
  });

  it("is like the method in showing the caller's frame to an async function", async () => {
    for (const send of [cpFetch, (url) => cpAxios.get(url, { proxy: false })]) {
      async function loadReport() {
        await send(peer.url).deadline(50);
      }
      const failure = reasonOf(loadReport());
      const { hungUp } = await peer.next();
      clock.tick(50);
      await hungUp;
      expect((await failure).stack).to.match(/^TimeoutError.*\n.*50 ms.*\n +at .*deadline\.spec/);
    }
  });

  it('of cpFetch goes with a timeout, and the earlier one decides', async () => {
    const late = cpFetch(peer.url, Object.create({ deadline: 10, timeout: 20 }));
    const timedOut = cpFetch(peer.url, { deadline: 20, timeout: 10 });
    clock.tick(20);
    await expectMissed(late);
    await expectCanceled(timedOut, E_REASON_TIMEOUT);
  });

  it('of cpAxios comes from the defaults, unless the request has one, or from an interceptor', async () => {
    const api = cpAxios.create({ baseURL: peer.url, proxy: false, deadline: 10 });
    api.interceptors.request.use((config) =>
      config.url === '/added' ? Object.assign(config, { deadline: 30 }) : config,
    );
    const tasks = [
      api.get('/'),
      api.create().post('/', {}, { deadline: 20 }),
      api('/added', { deadline: Infinity }),
    ];
    await until(() => peer.count === 3);
    for (const task of tasks) {
      expect(task.isPending).to.be.true;
      clock.tick(10);
      await expectMissed(task);
    }
  });
});
