// Tasks kept in state that a library clones, freezes or watches.
import { configureStore, createAsyncThunk, createSlice } from '@reduxjs/toolkit';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import deepFreeze from 'deep-freeze';
import { freeze, produce } from 'immer';
import _ from 'lodash';
import { reactive, readonly, ref, watch } from 'vue';
import { expectCanceled, reasonOf } from '../../support/helpers.js';

function inStore(state) {
  const slice = createSlice({
    name: 'work',
    initialState: {},
    reducers: { put: (draft, { payload }) => void Object.assign(draft, payload) },
  });
  const store = configureStore({
    reducer: slice.reducer,
    middleware: (defaults) => defaults({ serializableCheck: false }),
  });
  store.dispatch(slice.actions.put(state));
  return store.getState();
}

function watched(state) {
  const proxy = reactive(state);
  watch(proxy, () => {}, { deep: true });
  return proxy;
}

const holders = {
  'lodash cloneDeep': _.cloneDeep,
  'lodash merge': (state) => _.merge({}, state),
  'lodash defaultsDeep': (state) => _.defaultsDeep({}, state),
  'deep-freeze': deepFreeze,
  "immer's produce": (state) => produce({}, (draft) => void Object.assign(draft, state)),
  "immer's freeze": (state) => freeze(state, true),
  'a Redux Toolkit store': inStore,
  "Vue's reactive, watched deeply": watched,
  "Vue's readonly": readonly,
  "Vue's ref": (state) => ref(state).value,
};

for (const [name, hold] of Object.entries(holders)) {
  describe(`a task in ${name}`, () => {
    it('stays itself, as a promise does', () => {
      for (const work of [Promise.resolve(), CPromise.resolve()]) {
        expect(hold({ nested: { work } }).nested.work).to.equal(work);
      }
    });

    it('settles, and so do other timers', async () => {
      const { task } = hold({ task: CPromise.delay(5, 'value') });
      // Node keeps timers of one duration in one list, which a freeze must not have reached.
      const other = new Promise((resolve) => setTimeout(resolve, 5, 'other'));
      expect(await Promise.all([task, other])).to.deep.equal(['value', 'other']);
    });

    it('can be paused, observed and canceled', async () => {
      const log = [];
      const { task } = hold({
        task: CPromise.run(function* () {
          this.defer(() => log.push('cleaned'));
          yield CPromise.delay(60_000);
        }),
      });
      task
        .progress(() => {})
        .deadline(60_000)
        .pause();
      expect(task.isPaused).to.equal(true);
      task.cancel();
      await expectCanceled(task);
      expect(log).to.deep.equal(['cleaned']);
    });

    it('leaves its error fit for use', async () => {
      const { error } = hold({ error: await reasonOf(CPromise.delay(60_000).timeout(1)) });
      const task = CPromise.delay(60_000).then();
      task.cancel(error, true);
      expect(await expectCanceled(task)).to.equal(error);
    });
  });
}

describe('a thunk of Redux Toolkit', () => {
  it('stops the task that listens to its signal', async () => {
    let task;
    const started = new CPromise();
    const load = createAsyncThunk('load', (_arg, { signal }) => {
      started.resolve();
      return (task = CPromise.run(() => CPromise.delay(60_000), { signal }));
    });
    const request = configureStore({ reducer: () => null }).dispatch(load());
    await started;
    request.abort();
    expect((await request).meta.aborted).to.equal(true);
    await expectCanceled(task);
  });
});
