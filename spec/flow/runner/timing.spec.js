import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import { E_REASON_QUEUE_OVERFLOW, E_REASON_RESTART, createRunner } from 'coscope';
import lodash from 'lodash';
import sinon from 'sinon';
import { expectCanceled, fakeClock, turn } from '../../support/helpers.js';
import { play, scenarios } from './scenarios.js';
import { logging, outcomes } from './support.js';

describe('createRunner: debounce and throttle', () => {
  let clock, log;
  const record = (name) => (log.push(`${name}@${clock.now}`), name);
  beforeEach(() => {
    clock = fakeClock();
    log = [];
  });

  for (const kind of ['debounce', 'throttle']) {
    for (const keyed of [false, true]) {
      it(`${kind} runs what lodash does, when it does${keyed ? ', under a key' : ''}`, async () => {
        // lodash keeps the Date that it finds when it is set up.
        const peer = lodash.runInContext();
        const tick = (ms) => clock.tick(ms);
        const runsOf = (scenario, wrap, observe) => {
          const [runs, began] = [[], clock.now];
          const paced = wrap((index) => runs.push([index, clock.now - began]));
          play(scenario, paced, tick, observe);
          return runs;
        };
        let total = 0;
        for (const scenario of scenarios(kind, 300)) {
          const { wait, options } = scenario;
          const policy = { [kind]: { wait, ...options }, key: keyed ? () => 'key' : undefined };
          const calls = [];
          const expected = runsOf(scenario, (fn) => peer[kind](fn, wait, options));
          const actual = runsOf(
            scenario,
            (fn) => createRunner(fn, policy),
            (result) => result.then && calls.push(result),
          );
          expect(actual, JSON.stringify(scenario)).to.eql(expected);
          await turn();
          expect(calls.filter((call) => call.isPending)).to.eql([]);
          total += actual.length;
        }
        expect(total).to.be.above(1000);
        expect(clock.countTimers()).to.equal(0);
      });
    }
  }

  it('rejects the calls that a later one replaces', async () => {
    const run = createRunner(record, { debounce: 100 });
    const calls = [run('a'), run('b')];
    clock.tick(60);
    calls.push(run('c'));
    clock.tick(100);
    expect(log).to.eql(['c@160']);
    expect(await outcomes(calls)).to.eql([E_REASON_RESTART, E_REASON_RESTART, 'c']);
  });

  it('rejects at once a call that can never run', async () => {
    const run = createRunner(record, { throttle: { wait: 100, trailing: false } });
    expect(await outcomes([run('a'), run('b')])).to.eql(['a', E_REASON_QUEUE_OVERFLOW]);
  });

  it('takes a maxWait for a throttle', () => {
    const run = createRunner(record, { throttle: { wait: 100, maxWait: 200 } });
    for (const name of 'abcde') {
      run(name);
      clock.tick(50);
    }
    expect(log).to.eql(['a@0', 'd@200']);
  });

  it('forgets a key only when the next call could not tell', async () => {
    const run = createRunner(record, { throttle: 100, key: () => 1 });
    for (const [name, pause] of Object.entries({ a: 90, b: 20, c: 200 })) {
      run(name);
      await clock.tickAsync(pause);
    }
    expect(log).to.eql(['a@0', 'b@100', 'c@210']);
  });

  it('flush starts the held call of each key at once, and returns those calls', async () => {
    const run = createRunner(record, { debounce: 100, key: (name) => name[0] });
    const [, second, third] = [run('a1'), run('a2'), run('b1')];
    expect(run.flush()).to.have.ordered.members([second, third]);
    expect(log).to.eql(['a2@0', 'b1@0']);
    expect(run.flush()).to.eql([]);
    expect(clock.countTimers()).to.equal(0);
  });

  it('stops the clock when the held call is canceled', async () => {
    const run = createRunner(record, { debounce: 100 });
    const call = run('a');
    call.cancel();
    expect(clock.countTimers()).to.equal(0);
    await expectCanceled(call);
  });

  it('keeps throttling when the held call is canceled', () => {
    const run = createRunner(record, { throttle: 100 });
    run('a');
    run('b').cancel();
    run('c');
    clock.tick(100);
    expect(log).to.eql(['a@0', 'c@100']);
  });

  it('settles a held call that was shielded', async () => {
    const run = createRunner(record, { debounce: 100 });
    const calls = [run('a').atomic(), run('b').atomic('detached')];
    run.cancel();
    expect(await outcomes(calls)).to.eql([E_REASON_RESTART, 'E_REASON_CANCELED']);
  });

  it('cancels the previous run when the wait is over, not at the call', async () => {
    const run = createRunner(logging(log, 500), { debounce: 100, cancelPrevious: true });
    run('a');
    await clock.tickAsync(150);
    run('b');
    await clock.tickAsync(99);
    expect(log).to.eql(['start a']);
    await clock.tickAsync(1);
    expect(log).to.eql(['start a', 'E_REASON_RESTART a', 'start b']);
  });

  it('with combine, an equal call shares the held one and extends its wait', async () => {
    const run = createRunner(record, { debounce: 100, combine: true });
    const first = run('a');
    clock.tick(60);
    const second = run('a');
    clock.tick(100);
    expect(await outcomes([first, second])).to.eql(['a', 'a']);
    expect(log).to.eql(['a@160']);
  });

  it('with combine, a call equal to the running one replaces the held one', async () => {
    const run = createRunner(logging(log, 500), { debounce: 100, combine: true });
    run('a');
    await clock.tickAsync(100);
    const calls = outcomes([run('ab'), run('a')]);
    await clock.tickAsync(500);
    expect(await calls).to.eql([E_REASON_RESTART, 'a']);
    expect(log).to.eql(['start a', 'end a']);
  });

  it('does not start a paused call when its wait is over', async () => {
    const run = createRunner(record, { debounce: 100 });
    run('a');
    run.pause();
    await clock.tickAsync(300);
    run.resume();
    await turn();
    expect(log).to.eql(['a@300']);
  });

  it('runs a call in its own async context', () => {
    const storage = new AsyncLocalStorage();
    // A fake timer has no context, so this one keeps it as a real one does.
    const fake = setTimeout;
    globalThis.setTimeout = (callback, ms) => fake(AsyncLocalStorage.bind(callback), ms);
    const run = createRunner(() => log.push(storage.getStore()), { debounce: 0 });
    storage.run('first', run);
    storage.run('second', run);
    globalThis.setTimeout = fake;
    clock.tick(0);
    storage.disable();
    expect(log).to.eql(['second']);
  });

  it('waits longer than a timer can', () => {
    createRunner(record, { debounce: 2 ** 32 })('a');
    clock.runAll();
    expect(log).to.eql([`a@${2 ** 32}`]);
  });

  it('is not held up by a system clock that is set back', () => {
    clock.setSystemTime(1e7);
    createRunner(record, { debounce: 100 })('a');
    clock.setSystemTime(0);
    clock.tick(100);
    expect(log).to.eql(['a@100']);
  });

  for (const date of ['real', 'frozen']) {
    it(`debounces on the timers alone when Date is ${date}`, () => {
      clock.restore();
      if (date === 'frozen') sinon.stub(Date, 'now').returns(1e6);
      clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
      const run = createRunner(record, { debounce: { wait: 60_000, leading: true } });
      run('a');
      clock.tick(40_000);
      run('b');
      clock.tick(100_000);
      run('c');
      expect(log).to.eql(['a@0', 'b@100000', 'c@140000']);
    });
  }

  it('configure changes the wait, or ends it, from the next call on', async () => {
    const run = createRunner(record, { debounce: 1000 });
    run('a');
    run.configure({ debounce: 10 });
    run('b');
    clock.tick(10);
    const held = run('c');
    run.configure({});
    run('d');
    expect(log).to.eql(['b@10', 'd@10']);
    await expectCanceled(held, E_REASON_RESTART);
    expect(clock.countTimers()).to.equal(0);
  });
});
