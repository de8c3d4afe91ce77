// Everything that waits for a time, under every kind of fake timers.
import { mock } from 'node:test';
import { expect } from 'chai';
import { CPromise, createLimiter, createRunner } from 'coscope';
import { enableDebug } from 'coscope/debug';
import { cpFetch } from 'coscope/fetch';
import sinon from 'sinon';
import { pendingTask, turn, waitingOn } from '../support/helpers.js';

// So long that the real time which a test takes is lost in rounding.
const HOUR = 3_600_000;

/** Jest's and vitest's fakes are sinon's. */
const sinonWith = (...clocks) => {
  const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', ...clocks] });
  return { tick: (ms) => clock.tick(ms), remove: () => clock.restore() };
};

const nodeWith = (...clocks) => {
  // One for each test, as `t.mock.timers` is.
  const timers = new mock.timers.constructor();
  timers.enable({ apis: ['setTimeout', ...clocks] });
  return { tick: (ms) => timers.tick(ms), remove: () => timers.reset() };
};

const WITH_A_CLOCK = {
  'sinon with Date and performance': () => sinonWith('Date', 'performance'),
  'sinon with Date': () => sinonWith('Date'),
  'sinon with performance': () => sinonWith('performance'),
  'node:test with Date': () => nodeWith('Date'),
};
const FAKES = {
  ...WITH_A_CLOCK,
  'sinon with no clock': () => sinonWith(),
  'node:test with no clock': () => nodeWith(),
};

let disableDebug;

const calls = (count, call) => Array.from({ length: count }, () => call());

/** Each calls `note` at the hours that stand beside it, given `ms` for an hour. */
const WAITS = {
  delay: [[2], (note, ms) => CPromise.delay(2 * ms).then(note)],
  timeout: [
    [2],
    (note, ms) =>
      pendingTask()
        .timeout(2 * ms)
        .catch(note),
  ],
  deadline: [
    [2],
    (note, ms) =>
      pendingTask()
        .deadline(2 * ms)
        .catch(note),
  ],
  'the progress of a delay': [
    [1, 2, 3],
    (note, ms) => CPromise.delay(3 * ms, 0, { progressTick: ms }).progress(note),
  ],
  'throttled progress': [
    [0, 2],
    (note, ms) =>
      pendingTask()
        .captureProgress({ throttle: 2 * ms })
        .progress(note)
        .progress(0.1)
        .progress(0.2),
  ],
  "a client's timeout": [
    [2],
    (note, ms) => {
      sinon.stub(globalThis, 'fetch').returns(new Promise(() => {}));
      cpFetch('/never', { timeout: 2 * ms }).catch(note);
    },
  ],
  debounce: [[2], (note, ms) => calls(2, createRunner(note, { debounce: 2 * ms }))],
  throttle: [[0, 2], (note, ms) => calls(3, createRunner(note, { throttle: 2 * ms }))],
  rate: [
    [0, 0, 2, 2, 4],
    (note, ms) => {
      const { run } = createLimiter({ rate: { limit: 2, per: 2 * ms } });
      calls(5, () => run(note));
    },
  ],
  hold: [
    [2],
    (note, ms) => {
      const { run, hold } = createLimiter();
      hold(2 * ms);
      run(note);
    },
  ],
  "the debugger's patience": [
    [2],
    (note, ms) => {
      disableDebug = enableDebug({ patience: 2 * ms, onWarning: note });
      waitingOn(pendingTask().atomic()).cancel();
    },
  ],
};

describe('fake timers:', () => {
  let fake, hour, noted;
  const note = () => void noted.push(hour);

  function install(create) {
    fake?.remove();
    fake = create?.();
    [hour, noted] = [0, []];
  }

  async function pass(hours, ms = HOUR) {
    await turn();
    while (hours--) {
      hour++;
      fake.tick(ms);
      await turn();
    }
  }

  afterEach(() => {
    disableDebug?.();
    install();
  });

  for (const [kind, create] of Object.entries(FAKES)) {
    describe(kind, () => {
      beforeEach(() => install(create));

      for (const [name, [hours, start]] of Object.entries(WAITS)) {
        it(`drives ${name}`, async () => {
          start(note, HOUR);
          await pass(5);
          expect(noted).to.eql(hours);
        });
      }

      it('drives waits that are longer than a timer can be', async () => {
        const { run, hold } = createLimiter();
        const longest = 2 ** 31 - 1;
        hold(2 * longest);
        run(note);
        CPromise.delay(2 * longest).then(note);
        await pass(3, longest);
        expect(noted).to.eql([2, 2]);
      });

      it('drives the shortest waits', async () => {
        WAITS.debounce[1](note, 0.5);
        WAITS.hold[1](note, 0.5);
        await pass(4, 1);
        expect(noted).to.have.length(2);
      });

      it('takes over a limiter and a runner from other timers, in the middle of a wait', async () => {
        const { run } = createLimiter({ rate: { limit: 1, per: 2 * HOUR } });
        const debounced = createRunner(note, { debounce: HOUR });
        for (const earlier of [undefined, ...Object.values(FAKES)]) {
          install(earlier);
          run(note);
          debounced();
          await turn();
          install(create);
          run(note);
          debounced();
          await pass(4);
          expect(noted).to.eql(earlier ? [1, 2, 4] : [1, 2]);
        }
      });

      it('leaves no mark on the real time when it goes', async () => {
        const { run } = createLimiter({ rate: { limit: 1, per: 5 } });
        CPromise.delay(HOUR);
        await pass(1);
        await run(() => {});
        install();
        const [first, second] = await CPromise.all(calls(2, () => run(() => performance.now())));
        expect(second - first).to.be.at.least(5);
      });

      it('is not upset by the cancel of a task whose own fake timers have gone', async () => {
        const task = CPromise.delay(HOUR);
        fake.remove();
        task.cancel();
        install(create);
        CPromise.delay(HOUR).then(note);
        await pass(1);
        expect(noted).to.eql([1]);
      });

      it('does not keep a real timer from being cleared', () => {
        install();
        const clear = sinon.spy(globalThis, 'clearTimeout');
        const task = CPromise.delay(HOUR);
        clear.restore();
        install(create);
        task.cancel();
        expect(clear.callCount).to.equal(1);
      });
    });
  }

  it('with no fake clock, a debounce waits in full, however slow the machine is', async () => {
    install(sinonWith);
    let real = performance.now();
    sinon.stub(performance, 'now').callsFake(() => (real += 2));
    calls(2, createRunner(note, { debounce: 1000 }));
    await pass(1, 999);
    await pass(1, 1);
    expect(noted).to.eql([2]);
  });

  for (const [kind, create] of Object.entries(WITH_A_CLOCK)) {
    it(`${kind} also counts time in which no timer fires`, async () => {
      install(create);
      const { run } = createLimiter({ rate: { limit: 1, per: 3 * HOUR } });
      const delay = CPromise.delay(3 * HOUR).then(note);
      run(() => {});
      await pass(2);
      delay.pause();
      run(note);
      await pass(2);
      delay.resume();
      await pass(2);
      expect(noted).to.eql([3, 5]);
    });
  }
});
