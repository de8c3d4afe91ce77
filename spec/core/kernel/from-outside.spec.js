import { inspect } from 'node:util';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import lodash from 'lodash';
import { waitingOn } from '../../support/helpers.js';

function deepFreeze(value) {
  if (Object(value) !== value || Object.isFrozen(value)) return value;
  Object.freeze(value);
  for (const key of Reflect.ownKeys(value)) deepFreeze(value[key]);
  return value;
}

describe('a task, seen from outside', () => {
  const busyTask = () =>
    waitingOn(CPromise.delay(1, 'done'))
      .timeout(1000)
      .onDone(() => {});

  it('is as empty as a promise', async () => {
    const task = busyTask();
    expect(JSON.stringify({ task })).to.equal('{"task":{}}');
    expect([Reflect.ownKeys(task), lodash.keysIn(task)]).to.eql([[], []]);
    expect(inspect(task, { customInspect: false })).to.match(/\{\}$/);
    await task;
  });

  it('is not copied by cloneDeep', async () => {
    const state = { task: busyTask() };
    expect(lodash.cloneDeep(state).task).to.equal(state.task);
    await state.task;
  });

  it('works when frozen, and keeps a deep freeze from the timers', async () => {
    const state = deepFreeze({
      delay: CPromise.delay(1, 'late'),
      task: busyTask(),
      canceled: busyTask(),
    });
    state.canceled.cancel();
    expect(
      await CPromise.all([
        state.delay,
        state.task,
        state.canceled.canceled(),
        CPromise.delay(1, 'next'),
      ]),
    ).to.eql(['late', 'done', undefined, 'next']);
  });
});
