import { expect } from 'chai';
import { CPromise, CanceledError } from 'coscope';
import { expectCanceled, pendingTask, turn, waitingOn } from '../../support/helpers.js';

const boom = new Error('boom');

describe('cancel listeners', () => {
  let log;
  beforeEach(() => {
    log = [];
  });

  it('fire synchronously, deepest first, once each', async () => {
    const work = pendingTask('work');
    const inner = waitingOn(work).label('inner');
    const outer = waitingOn(inner).label('outer');
    for (const task of [outer, inner, work])
      task.onCancel(function () {
        log.push(this.label());
      });
    outer.cancel();
    log.push('returned');
    await expectCanceled(outer);
    expect(log).to.eql(['work', 'inner', 'outer', 'returned']);
  });

  it('of a link whose handler has not started fire only if it rejects', async () => {
    const passing = pendingTask()
      .then(() => {})
      .onCancel(() => log.push('passing'));
    const catching = passing.catch(() => {}).onCancel(() => log.push('catching'));
    catching.cancel();
    log.push('returned');
    await catching;
    expect(log).to.eql(['returned', 'passing']);
  });

  it('fire when a task rejects with a CanceledError from below, but not with another error', async () => {
    const error = new CanceledError();
    const tasks = [error, boom].map((reason) =>
      waitingOn(Promise.reject(reason)).onCancel((seen) => log.push(seen)),
    );
    await Promise.allSettled(tasks);
    expect(log).to.have.ordered.members([error]);
    expect(tasks.map((task) => task.isCanceled)).to.eql([true, false]);
  });

  it('fire once for each error', async () => {
    const task = CPromise.run(function* () {
      try {
        yield pendingTask();
      } catch {
        yield pendingTask();
      }
    });
    task.onCancel((error) => log.push(error.message));
    const first = new CanceledError('first');
    task.cancel(first);
    task.cancel(first);
    await turn();
    task.cancel('second');
    await expectCanceled(task);
    expect(log).to.eql(['first', 'second']);
  });

  it('fire at once when added after the rejection', () => {
    const task = pendingTask();
    task.cancel('stop');
    task.onCancel((error) => log.push(error.message));
    expect(log).to.eql(['stop']);
  });

  it('do not hear a request that merged into an earlier one', async () => {
    const task = waitingOn(pendingTask()).onCancel((error) => log.push(error.message));
    task.cancel('first');
    task.cancel('second');
    expect((await expectCanceled(task)).message).to.equal('first');
    expect(log).to.eql(['first']);
  });

  it('of two tasks may cancel each other', async () => {
    const tasks = [waitingOn(pendingTask()), waitingOn(pendingTask())];
    // The bound keeps a regression from overflowing the stack.
    tasks.forEach((task, index) =>
      task.onCancel(() => log.push(index) < 10 && tasks[1 - index].cancel()),
    );
    tasks[0].cancel();
    await Promise.allSettled(tasks);
    expect(log).to.eql([0, 1]);
  });

  it('of a link fire at once when its handler has started', async () => {
    const chain = CPromise.resolve()
      .then((value, link) => {
        link.onCancel(() => log.push('link'));
        return new Promise(() => {});
      })
      .then();
    await turn();
    chain.cancel();
    expect(log).to.eql(['link']);
  });
});
