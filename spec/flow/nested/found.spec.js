// Programs that the nested test has found, and that its quick run does not come to.
import { expect } from 'chai';
import { CPromise, TimeoutError, createRunner } from 'coscope';
import { createChannel, each, produce } from 'coscope/streams';
import {
  expectCanceled,
  fakeClock,
  reasonOf,
  strayErrors,
  turn,
  unhandledRejections,
} from '../../support/helpers.js';

describe('where features meet', () => {
  for (const concurrency of [1, 2]) {
    it(`a canceled loop of concurrency ${concurrency} stays canceled if its deadline passes`, async () => {
      const clock = fakeClock();
      const channel = createChannel({ capacity: 1 });
      channel.trySend(1);
      const loop = each(channel, () => CPromise.delay(20).atomic(), { concurrency }).deadline(10);
      await turn();
      loop.cancel();
      await Promise.all([expectCanceled(loop), clock.runAllAsync()]);
    });
  }

  it('a failure aborts the signal if it overtakes a task that left foreign work', async () => {
    let signal;
    const task = CPromise.run(function* () {
      ({ signal } = this);
      const race = CPromise.race([new Promise(() => {}), CPromise.delay(1)]);
      const chained = race.then();
      // The chained task has yet to take the outcome when it is rejected.
      race.onDone(() => chained.reject(new Error('failure')));
      yield chained;
    });
    await reasonOf(task);
    expect(signal.aborted).to.equal(true);
  });

  it('a pause that its first listener undoes does not leave the producer of a loop paused', async () => {
    const clock = fakeClock();
    const seen = [];
    const items = produce(function* (emit) {
      yield CPromise.delay(10);
      yield emit('item');
    });
    const open = () => CPromise.resolve(items);
    const loop = each(open, (item) => void seen.push(item)).onPause(() => loop.resume());
    await turn();
    loop.pause();
    await clock.runAllAsync();
    expect(seen).to.eql(['item']);
    await loop;
  });

  for (const options of [{ combine: true }, { catchErrors: 'canceled' }]) {
    it(`a runner's halt does not hide a call's deadline, with ${Object.keys(options)}`, async () => {
      const clock = fakeClock();
      const failure = new Error('cleanup');
      const runner = createRunner(function* () {
        this.defer(() => CPromise.delay(20).then(() => CPromise.reject(failure)));
        yield CPromise.delay(100);
      }, options);
      runner().deadline(1, { grace: 1 });
      await clock.tickAsync(5);
      const [reason] = await Promise.all([reasonOf(runner.halt()), clock.runAllAsync()]);
      expect(reason).to.equal(failure);
      expect(await strayErrors()).to.eql([failure]);
      const unhandled = await unhandledRejections();
      expect(unhandled.map((error) => error.constructor)).to.eql([TimeoutError]);
    });
  }
});
