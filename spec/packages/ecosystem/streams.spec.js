import { expect } from 'chai';
import { CPromise, TimeoutError } from 'coscope';
import { BREAK, batch, each, map, produce } from 'coscope/streams';
import { withFilter } from 'graphql-subscriptions';
import OpenAI from 'openai';
import { deferred, expectCanceled, pendingTask, reasonOf } from '../../support/helpers.js';
import { useNetwork } from '../../support/network.js';

const failure = new Error('broken');

describe("the openai client's stream, opened by a source function", () => {
  const network = useNetwork();
  let peer, client;
  beforeEach(async () => {
    peer = await network.startPeer();
    client = new OpenAI({ baseURL: peer.url, apiKey: 'test', maxRetries: 0 });
  });

  const REQUEST = { model: 'test', messages: [], stream: true };
  const open = (signal) => client.chat.completions.create(REQUEST, { signal });
  const textOf = (chunk) => chunk.choices[0].delta.content;

  /** Sends `words`, and leaves the response open. */
  async function answer(...words) {
    const exchange = await peer.next();
    exchange.res.writeHead(200, { 'content-type': 'text/event-stream' });
    for (const content of words) {
      const choices = [{ index: 0, delta: { role: 'assistant', content } }];
      exchange.res.write(`data: ${JSON.stringify({ choices })}\n\n`);
    }
    return exchange;
  }

  it('is read to its end through a pipeline', async () => {
    const seen = [];
    const loop = each(batch(map(open, textOf), { size: 2 }), (words) => seen.push(words));
    const { res, hungUp } = await answer('a', 'b', 'c');
    res.end('data: [DONE]\n\n');
    await loop;
    expect([seen, await hungUp]).to.eql([[['a', 'b'], ['c']], false]);
  });

  it("fails the loop with the client's own error", async () => {
    const reason = reasonOf(each(open, textOf));
    (await peer.next()).res.writeHead(429).end();
    expect(await reason).to.be.instanceOf(OpenAI.RateLimitError);
  });

  const readers = {
    each: (fn, options) => each(open, fn, options),
    'a concurrent each': (fn, options) => each(open, fn, { ...options, concurrency: 2 }),
    map: (fn, options) => each(map(open, textOf, options), fn),
    batch: (fn, options) => each(batch(open, { size: 1, ...options }), fn),
    'each, with the helper `stream`': (fn, options) =>
      each((signal) => client.chat.completions.stream(REQUEST, { signal }), fn, options),
  };
  for (const [name, read] of Object.entries(readers)) {
    describe(`under ${name}`, () => {
      it('hangs up at a cancel before the headers', async () => {
        const loop = read(() => {});
        const { hungUp } = await peer.next();
        loop.cancel();
        await expectCanceled(loop);
        expect(await hungUp).to.equal(true);
      });

      for (const stop of ['cancel', 'halt']) {
        it(`hangs up at a ${stop} while the server is silent`, async () => {
          const first = deferred();
          const loop = read(() => void setImmediate(first.resolve));
          const { hungUp } = await answer('a');
          await first.promise;
          loop[stop]();
          await expectCanceled(loop);
          expect(await hungUp).to.equal(true);
        });
      }

      it('hangs up after BREAK, and after a failure', async () => {
        const broken = read(() => BREAK);
        expect(await (await answer('a')).hungUp).to.equal(true);
        await broken;
        const reason = reasonOf(read(() => CPromise.reject(failure)));
        expect(await (await answer('a')).hungUp).to.equal(true);
        expect(await reason).to.equal(failure);
      });
    });
  }

  it('hangs up at an idleTimeout', async () => {
    // The timer waits for the request to be under way, however slow the machine is.
    const loop = each(open, textOf, { idleTimeout: 20 });
    loop.pause();
    const { hungUp } = await answer('a');
    loop.resume();
    expect(await reasonOf(loop)).to.be.instanceOf(TimeoutError);
    expect(await hungUp).to.equal(true);
  });
});

describe("a producer behind graphql-subscriptions' withFilter", () => {
  for (const ending of ['return', 'throw']) {
    it(`is cleaned up by ${ending}()`, async () => {
      let isClean = false;
      const numbers = produce(function* (emit) {
        this.defer(() => (isClean = true));
        for (const number of [1, 2]) yield emit(number);
        yield pendingTask();
      });
      const even = await withFilter(
        () => numbers,
        (number) => number % 2 === 0,
      )();
      expect((await even.next()).value).to.equal(2);
      if (ending === 'return') await even.return();
      else expect(await reasonOf(even.throw(failure))).to.equal(failure);
      expect(isClean).to.equal(true);
    });
  }
});
