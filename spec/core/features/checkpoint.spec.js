import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT } from 'coscope';
import sinon from 'sinon';
import { expectCanceled, fakeClock, turn } from '../../support/helpers.js';

describe('checkpoint', () => {
  /** A loop whose every step takes 1 ms of a clock that only it moves. */
  function crunch(steps, onStep = () => {}) {
    let now = Math.ceil(performance.now());
    sinon.stub(performance, 'now').callsFake(() => now);
    // Another `setTimeout` begins a new slice. The last test's may still be running, on its own clock.
    sinon.spy(globalThis, 'setTimeout');
    return CPromise.run(function* () {
      for (let step = 0; step < steps; step++) {
        now++;
        onStep(step);
        yield CPromise.checkpoint();
      }
    });
  }

  it('gives the event loop a turn about every 5 ms, and not in between', async () => {
    let [turns, running] = [0, true];
    (function count() {
      turns++;
      if (running) setImmediate(count);
    })();
    const steps = new Map();
    await crunch(100, () => steps.set(turns, (steps.get(turns) ?? 0) + 1));
    running = false;
    expect(steps.size).to.be.within(12, 26);
    expect(Math.max(...steps.values())).to.be.at.most(8);
  });

  for (const missing of [['setImmediate'], ['setImmediate', 'MessageChannel']]) {
    it(`gives turns on a host without ${missing.join(' and ')}`, async () => {
      for (const name of missing) sinon.stub(globalThis, name).value(undefined);
      let turned = false;
      turn().then(() => (turned = true));
      await crunch(30);
      expect(turned).to.equal(true);
    });
  }

  it('counts calls where the clock stands still, unless that is a fake clock in a test', async () => {
    // Another `setTimeout` begins a new slice.
    sinon.spy(globalThis, 'setTimeout');
    sinon.stub(performance, 'now').returns(0);
    const checkpoints = Array.from({ length: 2000 }, CPromise.checkpoint);
    const firstToWait = checkpoints.findIndex((checkpoint) => checkpoint.isPending);
    await Promise.all(checkpoints);
    expect(firstToWait).to.equal(process.env.POSE_AS === 'other' ? 1000 : -1);
  });

  it('lets a timeout stop an endless loop', async () => {
    const task = CPromise.run(function* () {
      const giveUp = Date.now() + 2000;
      while (Date.now() < giveUp) yield CPromise.checkpoint();
    });
    await expectCanceled(task.timeout(1), E_REASON_TIMEOUT);
  });

  it('lets a cancel of one loop leave another running', async () => {
    let running = true;
    function* loop() {
      while (running) yield CPromise.checkpoint();
      return 'finished';
    }
    const [first, second] = [CPromise.run(loop), CPromise.run(loop)];
    await turn();
    first.cancel();
    running = false;
    await expectCanceled(first);
    expect(await second).to.equal('finished');
  });

  it('can be awaited, under fake timers too', async () => {
    const clock = fakeClock();
    for (let step = 0; step < 3; step++) {
      const checkpoint = CPromise.checkpoint();
      await clock.tickAsync(10);
      expect(await checkpoint).to.equal(undefined);
    }
  });
});
