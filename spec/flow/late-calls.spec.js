import { EventEmitter } from 'node:events';
import { expect } from 'chai';
import { CPromise, createLimiter } from 'coscope';
import { subscribe } from 'coscope/streams';
import { fakeClock } from '../support/helpers.js';

describe('a function that is called late', () => {
  // Each calls `fn` twice: at once, and when that call has ended.
  const ways = {
    'a queued run of a limiter'(fn) {
      const { run } = createLimiter({ concurrency: 1 });
      return [run(fn), run(fn)];
    },
    'a run that a hold has sent back to the queue'(fn) {
      const { run, hold } = createLimiter({ concurrency: 1 });
      return [run(fn).onDone(() => hold(1)), run(fn)];
    },
    'a later attempt of retry': (fn) =>
      CPromise.retry((attempt) => fn().then(() => attempt || Promise.reject(new Error('again'))), {
        delay: 1,
      }),
    'the mapper of a pool': (fn) => CPromise.all([1, 2], { concurrency: 1, mapper: fn }),
    'the input of a pool': (fn) =>
      CPromise.allSettled(
        function* () {
          yield fn();
          yield fn();
        },
        { concurrency: 1 },
      ),
  };

  for (const [name, callTwice] of Object.entries(ways)) {
    for (const kind of ['plain', 'async']) {
      it(`belongs to the body that asked for it: ${name}, ${kind}`, async () => {
        const clock = fakeClock();
        const bus = new EventEmitter();
        const callers = [];
        const plain = () => (callers.push(CPromise.current), subscribe(bus, 'x').receive());
        const task = CPromise.run(function* () {
          yield callTwice(kind === 'plain' ? plain : async () => plain());
        });
        for (let round = 0; round < 2; round++) {
          bus.emit('x');
          await clock.tickAsync(5);
        }
        await task;
        expect(callers.map((caller) => caller === task)).to.eql([true, true]);
        expect([bus.eventNames(), CPromise.current]).to.eql([[], undefined]);
      });
    }
  }
});
