// cpFetch and cpAxios share this code, so both go through the same cases.
import { getEventListeners } from 'node:events';
import { text as readText } from 'node:stream/consumers';
import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import { cpAxios } from 'coscope/axios';
import { cpFetch } from 'coscope/fetch';
import { expectCanceled, fakeClock, pendingTask, turn } from '../../support/helpers.js';
import { settleDown, until, useNetwork } from '../../support/network.js';

const viaAxios = (adapter) => (url, options) =>
  cpAxios.get(url, { adapter, proxy: false, responseType: 'stream', ...options });
const CLIENTS = {
  cpFetch: [cpFetch, 'body'],
  'cpAxios on the http adapter': [viaAxios('http'), 'data'],
  'cpAxios on the fetch adapter': [viaAxios('fetch'), 'data'],
};

/** A body that waits on what `start` gives, keeps the value or error, and waits for ever. */
function hold(start) {
  const holding = {};
  holding.task = CPromise.run(function* () {
    try {
      holding.outcome = yield start();
    } catch (error) {
      if (this.isCanceled) throw error;
      holding.outcome = error;
    }
    yield pendingTask();
  });
  return holding;
}

const helper = (request, choose = (response) => response) =>
  CPromise.run(function* () {
    return choose(yield request());
  });

const throwing = (request) =>
  helper(request, (response) => {
    throw Object.assign(new Error('not ok'), { response });
  });

for (const [client, [send, streamKey]] of Object.entries(CLIENTS)) {
  describe(`an unread response of ${client}`, () => {
    const { serve, startPeer } = useNetwork();
    let peer;
    beforeEach(async () => {
      peer = await startPeer();
    });
    const request = () => send(peer.url);

    async function beginAnswer() {
      const seen = await peer.next();
      seen.res.write('ab');
      return seen;
    }

    async function expectReadable(response, res) {
      await settleDown();
      res.end('c');
      expect(await readText(response[streamKey])).to.equal('abc');
    }

    for (const [way, start] of Object.entries({
      'a helper': () => helper(request),
      'two helpers': () => helper(() => helper(request)),
      'a helper that returns the task': () =>
        CPromise.run(function* () {
          return request();
        }),
      'a helper that returns the stream': () => helper(request, (got) => got[streamKey]),
      'a helper that wraps it': () => helper(request, (got) => ({ list: [{ got }] })),
      'a helper that throws it in an error': () => throwing(request),
      links: () =>
        helper(request)
          .then((got) => got)
          .catch(() => {})
          .finally(() => {}),
      all: () => CPromise.all([1, helper(request)]),
      'a mapper': () => CPromise.all([1], { mapper: () => helper(request) }),
      allSettled: () => CPromise.allSettled([helper(request)]),
      'an error in allSettled': () => CPromise.allSettled([throwing(request)]),
      race: () => CPromise.race([helper(request), pendingTask()]),
      any: () => CPromise.any([helper(request)]),
    })) {
      it(`passes through ${way} to the body that receives it`, async () => {
        const holding = hold(start);
        const { hungUp } = await beginAnswer();
        await until(() => holding.outcome);
        holding.task.cancel();
        expect(await hungUp).to.be.true;
      });
    }

    it('passes out of the second attempt of a retry', async () => {
      const holding = hold(() => CPromise.retry(request, { delay: 0 }));
      (await peer.next()).res.destroy();
      const { hungUp } = await beginAnswer();
      await until(() => holding.outcome);
      await holding.task.halt();
      expect(await hungUp).to.be.true;
    });

    it('passes to a body that asks for it only later', async () => {
      const task = helper(request);
      const { hungUp } = await beginAnswer();
      await task;
      const holding = hold(() => task);
      await until(() => holding.outcome);
      holding.task.cancel();
      expect(await hungUp).to.be.true;
    });

    it('is closed with a group that still waits for other members', async () => {
      const member = helper(request);
      const group = CPromise.all([member, pendingTask()]);
      const { hungUp } = await beginAnswer();
      await until(() => !member.isPending);
      group.cancel();
      expect(await hungUp).to.be.true;
    });

    it('is closed by a cancel that comes just before the body would receive it', async () => {
      const holding = hold(() => helper(request).onDone(() => holding.task.cancel()));
      const { hungUp } = await beginAnswer();
      expect([await hungUp, holding.outcome]).to.eql([true, undefined]);
    });

    it('is closed by the last of the bodies that share it', async () => {
      const shared = helper(request);
      const [first, second] = [hold(() => shared), hold(() => shared)];
      const { res, hungUp } = await beginAnswer();
      await until(() => second.outcome);
      first.task.cancel();
      await settleDown();
      expect(res.destroyed).to.be.false;
      second.task.cancel();
      expect(await hungUp).to.be.true;
    });

    it('does not pass with an outcome that it is no part of', async () => {
      let kept;
      const outcome = {
        get trap() {
          return expect.fail('a getter was called');
        },
      };
      outcome.circle = outcome;
      const holding = hold(() => helper(request, (response) => ((kept = response), outcome)));
      const { res } = await beginAnswer();
      await until(() => holding.outcome);
      holding.task.cancel();
      await expectReadable(kept, res);
    });

    it('can still be read after a group that had it has failed', async () => {
      const [member, other] = [helper(request), pendingTask()];
      const holding = hold(() => CPromise.all([member, other]));
      const { res } = await beginAnswer();
      const response = await member;
      other.reject(new Error('the other one'));
      await until(() => holding.outcome);
      holding.task.cancel();
      await expectReadable(response, res);
    });

    it('is let go when the body that received it drops it', async () => {
      const url = await serve((req, res) => res.end('unread'));
      const { signal } = new AbortController();
      let count = 0;
      const poller = CPromise.run(function* () {
        for (; count < 5; count++) {
          // A Node stream is open until it is read or destroyed, as it is in axios.
          (yield helper(() => send(url, { signal })))[streamKey].destroy?.();
        }
        yield undefined;
        yield pendingTask();
      });
      await until(() => count === 5);
      expect(poller.listenersCount('cancel')).to.equal(1);
      await until(() => (globalThis.gc(), !getEventListeners(signal, 'abort').length));
      await poller.halt();
    });

    if (send === cpFetch) {
      it('has its timeout stand still while the body that received it is paused', async () => {
        await (await fetch(await serve((req, res) => res.end()))).text();
        const clock = fakeClock();
        const holding = hold(() => helper(() => cpFetch(peer.url, { timeout: 100 })));
        const { res, hungUp } = await beginAnswer();
        await until(() => holding.outcome);
        holding.task.pause();
        clock.tick(200);
        await turn();
        expect(res.destroyed).to.be.false;
        holding.task.resume();
        clock.tick(100);
        await expectCanceled(holding.outcome.text(), E_REASON_TIMEOUT);
        expect(await hungUp).to.be.true;
        holding.task.cancel();
      });
    }
  });
}
