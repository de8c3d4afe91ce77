import { expect } from 'chai';
import { CPromise, createRunner } from 'coscope';
import { fakeClock, strayErrors, turn } from '../../support/helpers.js';
import { IDLE } from './support.js';

const wait = (name, ms = 100) => CPromise.delay(ms, name);

/** Logs each state as its true flags and its result. */
function watch(run) {
  const log = [];
  run.subscribe((state) => {
    const flags = ['pending', 'done', 'canceled', 'paused', 'debouncing'];
    log.push([...flags.filter((name) => state[name]), state.result ?? ''].join(' ').trim());
  });
  return log;
}

describe('createRunner: state', () => {
  let clock;
  beforeEach(() => (clock = fakeClock()));

  it('begins idle, and is the same object until it changes', () => {
    const run = createRunner(wait);
    const idle = run.getState();
    expect(idle).to.eql({ ...IDLE, debouncing: false });
    run.cancel();
    expect(run.getState()).to.equal(idle);
    run('a');
    expect([idle.pending, run.getState().pending]).to.eql([false, true]);
  });

  it('follows a call through its wait, a pause and its end', async () => {
    const run = createRunner(wait, { debounce: 10 });
    const log = watch(run);
    run('a');
    run('b');
    await clock.tickAsync(20);
    run.pause();
    run.resume();
    await clock.runAllAsync();
    expect(log).to.eql(['pending debouncing', 'pending', 'pending paused', 'pending', 'done b']);
  });

  it('holds a failure until the next run starts', async () => {
    const failure = new Error('broken');
    const run = createRunner((fails) => (fails ? Promise.reject(failure) : wait('a')));
    await run(true).catch(() => {});
    expect(run.getState()).to.include({ done: true, error: failure, canceled: false });
    run(false);
    expect(run.getState()).to.include({ done: false, error: undefined });
  });

  for (const options of [{}, { debounce: 10 }]) {
    it(`shows a cancel under ${JSON.stringify(options)}`, async () => {
      const run = createRunner(wait, options);
      run('a');
      run.pause();
      run.cancel('enough');
      await turn();
      expect(run.getState()).to.include({ done: true, canceled: true, paused: false });
      expect(run.getState().error.message).to.equal('enough');
    });
  }

  for (const options of [{ cancelPrevious: true }, { threads: 1, queueSize: 0 }]) {
    it(`does not show the calls that ${JSON.stringify(options)} turns away`, async () => {
      const run = createRunner(() => wait('a'), options);
      const log = watch(run);
      run();
      run();
      await clock.runAllAsync();
      expect(log).to.eql(['pending', 'done a']);
    });
  }

  it('never lets an older run overwrite a newer one', async () => {
    const run = createRunner(wait);
    const log = watch(run);
    run('slow', 200);
    run('fast', 10);
    await clock.runAllAsync();
    expect(log).to.eql(['pending', 'pending fast', 'done fast']);
  });

  it('counts a shared run as new when a call joins it', async () => {
    const run = createRunner(wait, { combine: true });
    run('a', 100);
    run('b', 200);
    run('a', 100);
    await clock.runAllAsync();
    expect(run.getState().result).to.equal('a');
  });

  it('observes progress only once it has been read', async () => {
    let task;
    const run = createRunner(function* () {
      task = this.innerWeight(4);
      for (let step = 0; step < 4; step++) yield CPromise.delay(10);
    });
    run();
    await clock.tickAsync(10);
    expect(task.isCaptured).to.equal(false);
    const values = [run.getState().progress];
    run.subscribe((state) => values.push(state.progress));
    await clock.runAllAsync();
    run();
    await clock.tickAsync(10);
    expect(values).to.eql([0.25, 0.5, 0.75, 1, 0, 0.25]);
  });

  it('stops telling a listener that has unsubscribed, even in the middle of a change', () => {
    const run = createRunner(wait);
    const log = [];
    run.subscribe(() => (log.push('first'), unsubscribe()));
    const unsubscribe = run.subscribe(() => log.push('second'));
    run('a');
    expect(log).to.eql(['first']);
  });

  it('reports a listener that throws, and tells the others', async () => {
    const run = createRunner(wait);
    const failure = new Error('listener');
    run.subscribe(() => {
      throw failure;
    });
    const log = watch(run);
    run('a');
    expect(log).to.eql(['pending']);
    expect(await strayErrors()).to.eql([failure]);
  });

  it('keeps changes in order when a listener makes a call', async () => {
    const run = createRunner(wait, { threads: 1, queueSize: 0 });
    run.subscribe(({ result }) => result === 'a' && run('b'));
    const log = watch(run);
    run('a');
    await clock.runAllAsync();
    expect(log).to.eql(['pending', 'done a', 'pending', 'done b']);
  });
});
