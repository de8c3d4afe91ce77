import { expect } from 'chai';
import { CPromise } from 'coscope';
import { createChannel, each, produce } from 'coscope/streams';
import fc from 'fast-check';
import { pendingTask, strayErrors } from '../../support/helpers.js';
import { play, runs, scheduleOf } from '../schedules.js';

const ascending = (items) => items.toSorted((a, b) => a - b);
const noop = () => {};
const ignoreEnd = (error) => expect(error.name).to.match(/^Channel(Closed|Overflow)Error$/);

describe('streams, under any schedule', () => {
  it('every item sent is received once, dropped by policy, or still there', async () => {
    const options = fc.record({
      capacity: fc.nat(3),
      overflow: fc.constantFrom('wait', 'wait', 'dropOldest', 'dropNewest', 'fail'),
    });
    const schedule = scheduleOf(
      ...['send', 'send', 'trySend', 'read', 'read', 'read'],
      ...['cancel', 'cancel', 'halt', 'pause', 'resume', 'close'],
    );
    const holds = async (policy, steps) => {
      const channel = createChannel(policy);
      const [tasks, sent, seen] = [[], [], []];
      let [count, evicted] = [0, 0];
      const see = (...items) => void seen.push(...items.filter((item) => item !== undefined));
      const { receive } = channel;
      const readers = [
        () => receive().then(see),
        () => receive().finally(noop).catch(noop).then(see),
        () => CPromise.race([receive(), receive()]).then(see),
        () => CPromise.race([Promise.resolve().then(), receive()]).then(see),
        () => CPromise.any([receive(), pendingTask()]).then(see),
        () =>
          CPromise.run(function* () {
            see(...(yield [receive(), receive()]));
          }),
        // It must not close the channel for the others, so it gets no `return`.
        (concurrency) => {
          const { next } = channel[Symbol.asyncIterator]();
          const source = { [Symbol.asyncIterator]: () => ({ next }) };
          return each(source, (item) => see(item), { concurrency });
        },
      ];

      /** A drop shows only in that the buffer has not grown, though nobody has received. */
      function offer(item) {
        const before = channel.size;
        const isFull = before > 0 && before >= policy.capacity;
        if (!channel.trySend(item)) return;
        sent.push(item);
        if (policy.overflow === 'dropOldest' && isFull && channel.size <= before) evicted++;
      }

      await play(steps, (action, number) => {
        if (action === 'close') return number < 3 && channel.close();
        if (action === 'read') {
          const reader = readers[number % readers.length](1 + (number % 2));
          return tasks.push(reader.catch(noop));
        }
        if (!/send/i.test(action))
          return tasks
            .at(-1 - (number % 4))
            ?.[action]()
            ?.catch?.(ignoreEnd);
        const item = count++;
        if (action === 'trySend' || policy.overflow !== 'wait') return offer(item);
        const send = channel.send(item).onDone((_, isRejected) => isRejected || sent.push(item));
        tasks.push(send.catch(noop));
      });
      await Promise.all(tasks.map((task) => task.halt().catch(ignoreEnd)));
      await CPromise.allSettled(tasks);
      // The end of the channel may lose a tie to a cancel.
      (await strayErrors()).forEach(ignoreEnd);
      channel.close();
      const left = [];
      while (channel.size) left.push(await receive());

      const found = ascending([...seen, ...left]);
      expect(new Set(found).size).to.equal(found.length);
      expect(sent).to.include.members(found);
      expect(sent.length - found.length).to.be.at.most(evicted);
      if (!steps.some(([action]) => action === 'pause')) expect(left).to.eql(ascending(left));
    };
    await fc.assert(fc.asyncProperty(options, schedule, holds), runs);
  });

  it('a loop keeps its limit and its order, and has closed its source when it settles', async () => {
    const schedule = scheduleOf('finish', 'finish', 'finish', 'pause', 'resume', 'cancel', 'halt');
    const holds = async (concurrency, steps) => {
      const [started, running] = [[], new Set()];
      let isOpen = false;
      let atTheEnd;
      const source = produce(function* (emit) {
        isOpen = true;
        this.defer(() => Promise.resolve().then(() => (isOpen = false)));
        for (let item = 0; ; item++) yield emit(item);
      });
      function* work(item) {
        const job = pendingTask();
        started.push(item);
        expect(running.add(job).size).to.be.at.most(concurrency);
        expect(loop.isPaused).to.equal(false);
        this.defer(() => running.delete(job));
        yield job;
      }
      const loop = each(source, work, { concurrency }).onDone(
        () => (atTheEnd = [isOpen, running.size]),
      );
      await play(steps, (action, number) => {
        if (action === 'finish') [...running][number % running.size]?.resolve();
        else if (number < 4 || action === 'pause' || action === 'resume') loop[action]();
      });
      await loop.halt();
      await loop.canceled();
      expect(atTheEnd).to.eql([false, 0]);
      expect(started).to.eql([...started.keys()]);
    };
    await fc.assert(fc.asyncProperty(fc.integer({ min: 1, max: 3 }), schedule, holds), runs);
  });
});
