import { expect } from 'chai';
import { CPromise } from 'coscope';
import sinon from 'sinon';
import {
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  waitingOn,
  strayErrors,
} from '../../support/helpers.js';

describe('a stop is carried through when the host throws from', () => {
  const refusal = new Error('not from this HTTP request');
  const breakages = {
    abort: () => sinon.stub(AbortController.prototype, 'abort').throws(refusal),
    aborted: () =>
      sinon.stub(AbortSignal.prototype, 'aborted').get(() => {
        throw refusal;
      }),
    removeEventListener: () =>
      sinon.stub(EventTarget.prototype, 'removeEventListener').throws(refusal),
  };

  it('clearTimeout', async () => {
    const clock = fakeClock();
    sinon.stub(globalThis, 'clearTimeout').throws(refusal);
    const task = waitingOn(CPromise.delay(10)).timeout(20).deadline(30);
    task.cancel();
    await clock.tickAsync(100);
    await expectCanceled(task, 'E_REASON_CANCELED');
  });

  it('setTimeout, for a paused timer or a grace period', async () => {
    const clock = fakeClock();
    const paused = waitingOn(CPromise.delay(10));
    const late = waitingOn(pendingTask()).deadline(5);
    paused.pause();
    sinon.stub(globalThis, 'setTimeout').throws(refusal);
    paused.cancel();
    await expectCanceled(paused, 'E_REASON_CANCELED');
    const reason = reasonOf(late);
    clock.tick(5);
    expect(await reason).to.have.property('name', 'TimeoutError');
    expect(await strayErrors()).to.eql([refusal, refusal]);
  });

  for (const [name, breakHost] of Object.entries(breakages)) {
    for (const stop of ['cancel', 'halt']) {
      it(`${name}, on a ${stop}`, async () => {
        const log = [];
        const watched = (task, label) => {
          task.signal.addEventListener('abort', () => {});
          task.listen(new AbortController().signal);
          return task.onCancel(() => log.push(`${label} told`)).onDone(() => log.push(label));
        };
        const task = CPromise.run(function* () {
          try {
            yield CPromise.all([
              watched(pendingTask(), 'open'),
              watched(CPromise.delay(1e6), 'delay'),
            ]);
          } finally {
            log.push('finally');
          }
        });
        watched(task, 'body').deadline(1e6);
        breakHost();
        task[stop]();
        await task.canceled();
        sinon.restore();
        expect(log).to.eql([
          ...['open told', 'open', 'delay told', 'delay', 'body told'],
          ...['finally', 'body'],
        ]);
        expect([...new Set(await strayErrors())]).to.eql([refusal]);
      });
    }
  }
});

it('a timer that the host fails to clear does not ring an alarm that has been set again', async () => {
  const clock = fakeClock();
  sinon.stub(globalThis, 'clearTimeout');
  const task = CPromise.delay(10);
  task.pause();
  await clock.tickAsync(5);
  task.resume();
  await clock.tickAsync(9);
  expect(task.isPending).to.equal(true);
  await clock.tickAsync(1);
  expect(task.isPending).to.equal(false);
});
