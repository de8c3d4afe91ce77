import { expect } from 'chai';
import { CPromise } from 'coscope';
import { pendingTask, reasonOf, strayErrors, turn } from '../../support/helpers.js';

describe('deferIfRejected', () => {
  let log;
  beforeEach(() => {
    log = [];
  });
  const note = (entry) => void log.push(entry);

  const transaction = CPromise.promisify(function* (work = pendingTask()) {
    this.defer(() => note('released'));
    this.deferIfRejected(function* (error) {
      yield turn();
      note(error);
    });
    return yield work;
  });

  for (const [reason, stop] of Object.entries({
    'a cancel': (task) => task.cancel(),
    'a halt': (task) => task.halt(),
    'a timeout': (task) => task.timeout(1),
    'a deadline': (task) => task.deadline(1),
    'a rejection from outside': (task) => task.reject(new Error('outside')),
    "a child's failure": (task) => task.spawn(() => Promise.reject(new Error('child'))),
    "a sibling's failure": (task) =>
      CPromise.all([task, Promise.reject(new Error('sibling'))]).catch(() => {}),
    'a lost race': (task) => CPromise.race([task, 'winner']),
  })) {
    it(`runs with the error after ${reason}, in its place among the deferred`, async () => {
      const task = transaction();
      stop(task);
      const error = await new Promise((resolve) => task.onDone(resolve));
      await reasonOf(task);
      expect(log).to.have.ordered.members([error, 'released']);
    });
  }

  it('runs after a failure, even with undefined', async () => {
    await reasonOf(transaction(Promise.reject(undefined)));
    expect(log).to.eql([undefined, 'released']);
  });

  it('is skipped on success, also from outside', async () => {
    expect([await transaction(1), await transaction().resolve(2)]).to.eql([1, 2]);
    expect(log).to.eql(['released', 'released']);
  });

  it('runs for a request that waited at a shield', async () => {
    const task = transaction(turn()).atomic();
    task.cancel();
    const error = await reasonOf(task);
    expect(log).to.eql([error, 'released']);
  });

  it('looks when its turn comes: after cleanup that was deferred later, before the rest', async () => {
    const task = CPromise.run(function* () {
      this.deferIfRejected((error) => note(`first ${error}`));
      this.defer(() => Promise.reject('commit'));
      this.deferIfRejected((error) => note(`last ${error}`));
    });
    await reasonOf(task);
    expect(log).to.eql(['first commit']);
  });

  it('does not lose its own failure', async () => {
    const task = pendingTask().deferIfRejected(() => Promise.reject('rollback'));
    expect(await reasonOf(task.reject('first'))).to.equal('first');
    expect(await strayErrors()).to.eql(['rollback']);
  });

  it('goes by the outcome of a task that has settled', async () => {
    CPromise.resolve('fine').deferIfRejected(note);
    await reasonOf(CPromise.reject('failed').deferIfRejected(note));
    expect(log).to.eql(['failed']);
  });

  it('refuses what is no function', () => {
    expect(() => pendingTask().deferIfRejected()).to.throw(TypeError, 'deferIfRejected');
  });
});
