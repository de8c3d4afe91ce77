import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import { CPromise, createRunner } from 'coscope';
import sinon from 'sinon';
import { fakeClock } from '../../support/helpers.js';

describe("createRunner: a call runs in its caller's async context", () => {
  const storage = new AsyncLocalStorage();
  let clock, log;
  beforeEach(() => ([clock, log] = [fakeClock(), []]));
  afterEach(() => storage.disable());

  /** Logs the user and the context at its start, after a wait and in its cleanup. */
  function* work(user) {
    const note = () => void log.push([user, storage.getStore()]);
    this.defer(note);
    note();
    yield CPromise.delay(10);
    note();
  }
  const callAs = (run, user) => storage.run(user, run, user);
  const ranAs = () => [...new Set(log.map((entry) => entry.join(' as ')))].sort();

  for (const [policy, users] of [
    [{ debounce: 5, key: (user) => user }, 'abc'],
    [{ debounce: 5 }, 'c'],
    [{ throttle: 5 }, 'ac'],
    [{ throttle: 5, threads: 1 }, 'ac'],
    [{ throttle: 5, cancelPrevious: true, catchErrors: true }, 'ac'],
    [{ threads: 1 }, 'abc'],
    [{ cancelPrevious: true }, 'ac'],
  ]) {
    for (const flushes of [false, true]) {
      it(`under ${Object.keys(policy)}${flushes ? ', when another flushes' : ''}`, async () => {
        const run = createRunner(work, policy);
        for (const user of 'abc') callAs(run, user);
        if (flushes) storage.run('flusher', run.flush);
        await storage.run('clock', () => clock.runAllAsync());
        expect(ranAs()).to.eql([...users].map((user) => `${user} as ${user}`));
      });
    }
  }

  for (const policy of [{}, { debounce: 5 }]) {
    it(`as the first of those who share it, under ${JSON.stringify(policy)}`, async () => {
      const run = createRunner(work, { ...policy, combine: true });
      for (const user of 'ab') storage.run(user, run, 'all');
      await clock.runAllAsync();
      expect(ranAs()).to.eql(['all as a']);
    });
  }

  it('or in its zone, where there is a global Zone', () => {
    const zoneOf = (user) => ({ current: { run: (action) => storage.run(user, action) } });
    const run = createRunner(work, { debounce: 5 });
    try {
      globalThis.Zone = zoneOf('a');
      run('a');
    } finally {
      delete globalThis.Zone;
    }
    storage.run('flusher', run.flush);
    expect(ranAs()).to.eql(['a as a']);
  });

  function timeLeft() {
    return this.timeLeft;
  }

  for (const options of [{}, { combine: true }, { catchErrors: true }, { throttle: 5 }]) {
    it(`and under its time limit, with ${JSON.stringify(options)}`, async () => {
      const run = createRunner(timeLeft, options);
      const left = CPromise.run(function* () {
        this.deadline(40);
        return yield run();
      });
      expect(await left).to.equal(40);
    });
  }

  it('and not under the time limit of whoever flushes', async () => {
    const run = createRunner(timeLeft, { debounce: 5 });
    const call = run();
    await CPromise.run(function* () {
      this.deadline(40);
      run.flush();
    });
    expect(await call).to.equal(Infinity);
  });

  it('when another resumes it', async () => {
    const run = createRunner(work, { debounce: 5 });
    callAs(run, 'a').pause();
    storage.run('flusher', run.flush);
    storage.run('resumer', run.resume);
    await clock.runAllAsync();
    expect(ranAs()).to.eql(['a as a']);
  });

  it('and can be canceled, on a host that cannot enter a context', async () => {
    const wait = CPromise.delay(1000);
    const run = createRunner(() => wait, { debounce: 5 });
    sinon.stub(process, 'getBuiltinModule').value(undefined);
    const call = run();
    await clock.tickAsync(10);
    call.cancel();
    await clock.tickAsync(0);
    expect(wait.isCanceled).to.equal(true);
  });

  it('a microtask after the flush, on a host that cannot enter a context', async () => {
    const run = createRunner(work, { debounce: 5, key: (user) => user, threads: 1 });
    sinon.stub(process, 'getBuiltinModule').value(undefined);
    const [, canceled] = [...'ab'].map((user) => callAs(run, user));
    storage.run('flusher', run.flush);
    canceled.cancel();
    await clock.runAllAsync();
    expect([ranAs(), run.getState().pending]).to.eql([['a as a'], false]);
  });
});
