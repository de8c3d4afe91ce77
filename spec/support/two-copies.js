// What must hold when a task of one installed copy waits on a task of another, in both directions.
import { expect } from 'chai';
import { deferred, expectCanceled, reasonOf, turn } from './helpers.js';

const consumers = {
  body: (Class, work) =>
    Class.run(function* () {
      return yield work;
    }),
  'yield*': (Class, work) =>
    Class.run(function* () {
      return yield* work;
    }),
  link: (Class, work) => Class.resolve(work).then((value) => value),
  group: (Class, work) => Class.race([work]),
  follower: (Class, work) => new Class((resolve) => resolve(work)),
};

function describeWaiting(consume, getClasses) {
  let Theirs;
  let waitOn;
  let log;
  beforeEach(() => {
    const [Ours, Other] = getClasses();
    Theirs = Other;
    waitOn = (work) => consume(Ours, work);
    log = [];
  });

  const withCleanup = (cleanup) =>
    Theirs.run(function* () {
      this.defer(() => cleanup);
      try {
        yield new Theirs();
      } catch (error) {
        log.push('caught');
        throw error;
      }
    });

  it('gets the value or the failure', async () => {
    expect(await waitOn(Theirs.delay(1, 'value'))).to.equal('value');
    expect(await reasonOf(waitOn(Theirs.reject('failure')))).to.equal('failure');
  });

  it('leaves shared work to its other consumers, and stops it with the last', async () => {
    const shared = new Theirs();
    const [first, second] = [waitOn(shared), waitOn(shared)];
    first.cancel();
    await expectCanceled(first);
    await second.halt().then(() => log.push(shared.isPending));
    expect(log).to.eql([false]);
    const other = new Theirs();
    const staying = other.then();
    await waitOn(other).halt();
    other.resolve('kept');
    expect(await staying).to.equal('kept');
  });

  it('forces its way through, and leaves detached work running', async () => {
    const [shared, detached] = [new Theirs(), new Theirs().atomic('detached')];
    shared.canceled();
    waitOn(shared).cancel('forced', true);
    await waitOn(detached).halt();
    expect([shared.isPending, detached.isPending]).to.eql([false, true]);
  });

  for (const [request, caught] of [
    ['cancel', ['caught']],
    ['halt', []],
  ]) {
    it(`passes a ${request} on at once and as such, and waits for the cleanup`, async () => {
      const cleanup = deferred();
      const work = withCleanup(cleanup.promise);
      const task = waitOn(work);
      task[request]();
      expect(work.isCanceled).to.equal(true);
      await turn();
      expect([task.isPending, log]).to.eql([true, caught]);
      cleanup.resolve();
      expect(await expectCanceled(task)).to.equal(await reasonOf(work));
    });

    it(`gets a failure of cleanup after a ${request}, which is reported nowhere else`, async () => {
      const cleanup = deferred();
      const task = waitOn(withCleanup(cleanup.promise));
      const reason = reasonOf(task);
      task[request]();
      await turn();
      cleanup.reject('cleanup');
      expect(await reason).to.equal('cleanup');
    });
  }

  it('halts work that has swallowed a cancel', async () => {
    const work = Theirs.run(function* () {
      try {
        yield new Theirs();
      } catch {
        yield new Theirs();
      }
    });
    const task = waitOn(work);
    task.cancel();
    await turn();
    await task.halt();
    expect(work.isPending).to.equal(false);
  });

  it('passes a pause on, and shared work pauses with its last consumer', () => {
    const shared = new Theirs();
    const [first, second] = [waitOn(shared), waitOn(shared)];
    for (const act of [() => first.pause(), () => second.pause(), () => first.resume()]) {
      act();
      log.push(shared.isPaused);
    }
    expect(log).to.eql([false, true, false]);
  });

  it('sees the progress, and passes messages both ways', () => {
    const work = new Theirs().onSignal('down', (data) => log.push(data));
    const task = waitOn(work).on('propagate', (type) => log.push(type));
    expect(task.progress()).to.equal(0);
    work.progress(0.5).propagate('up');
    task.emitSignal('down', 'sent');
    expect(task.progress()).to.be.within(0.25, 0.5);
    expect(log).to.eql(['up', 'sent']);
  });
}

export function describeTwoCopies(title, getCopies) {
  for (const [first, second] of [
    [0, 1],
    [1, 0],
  ]) {
    const getClasses = () => [getCopies()[first].CPromise, getCopies()[second].CPromise];

    describe(`${title}, with copy ${first} waiting on copy ${second}:`, () => {
      for (const [kind, consume] of Object.entries(consumers)) {
        describe(`a ${kind}`, () => describeWaiting(consume, getClasses));
      }

      it('a task that has settled ties as one of the same copy does', async () => {
        const [Ours, Theirs] = getClasses();
        expect(await Ours.race([Theirs.resolve('first'), Ours.resolve('second')])).to.equal(
          'first',
        );
        expect(await Ours.any([Ours.resolve('won'), Theirs.reject('dropped')])).to.equal('won');
      });

      it('the same cancel is delivered again', async () => {
        const [Ours, Theirs] = getClasses();
        const task = Ours.resolve(new Theirs().catch(() => new Theirs()));
        const error = new Ours.CanceledError();
        task.cancel(error);
        await turn();
        task.cancel(error);
        expect(await reasonOf(task)).to.equal(error);
      });

      it('an owner stops its child, and fails with it', async () => {
        const [Ours, Theirs] = getClasses();
        const [stopped, failing] = [new Theirs(), new Theirs()];
        const owner = new Ours();
        owner.spawn(stopped);
        owner.spawn(failing);
        failing.reject('child');
        expect([await reasonOf(owner), stopped.isPending]).to.eql(['child', false]);
      });
    });
  }
}
