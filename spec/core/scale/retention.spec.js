import { expect } from 'chai';
import { CPromise } from 'coscope';
import { deferred, isCollected, pendingTask } from '../../support/helpers.js';

// Each case makes something that should become garbage, and returns it with what stays alive.
const cases = {
  'a settled task lets go of its body'() {
    const payload = {};
    const task = CPromise.run(function* () {
      yield Promise.resolve(payload);
      yield CPromise.resolve(payload).then();
    });
    return [payload, task];
  },
  'a settled link lets go of its upstream'() {
    const upstream = CPromise.resolve().then(() => 1);
    return [upstream, upstream.then(() => 2).progress(() => {})];
  },
  'a settled task lets go of its consumers'() {
    const task = CPromise.resolve().then(() => 1);
    return [task.then(), task];
  },
  'a settled task lets go of its listeners and deferred functions'() {
    const payload = {};
    const use = () => payload;
    return [payload, pendingTask().onCancel(use).onDone(use).defer(use).resolve(1)];
  },
  'a settled group lets go of its members'() {
    const member = CPromise.resolve().then(() => 1);
    return [member, CPromise.all([member]).progress(() => {})];
  },
  'a long-lived task lets go of a race that it lost'() {
    const lasting = pendingTask().then().atomic('detached');
    return [CPromise.race([lasting.then(), Promise.resolve()]).progress(() => {}), lasting];
  },
  'a long-lived native promise lets go of a body that left it'() {
    const { promise } = deferred();
    const task = CPromise.run(function* () {
      yield promise;
    });
    task.cancel();
    return [task, promise];
  },
  'a long-lived native promise lets go of a race that it lost'() {
    const { promise } = deferred();
    return [CPromise.race([promise, Promise.resolve()]), promise];
  },
  'a long-lived signal lets go of a settled task'() {
    const { signal } = new AbortController();
    return [pendingTask().listen(signal).resolve(1), signal, pendingTask().listen(signal)];
  },
  'a long-lived owner lets go of a settled child'() {
    const owner = pendingTask();
    return [owner.spawn(() => Promise.resolve()), owner];
  },
};

function weaken(create) {
  const [garbage, ...kept] = create();
  return { reference: new WeakRef(garbage), kept };
}

describe('what stays in memory', () => {
  for (const [title, create] of Object.entries(cases)) {
    it(title, async () => {
      const { reference, kept } = weaken(create);
      expect(await isCollected(reference)).to.equal(true);
      // Also keeps them alive up to here.
      expect(kept).not.to.include(undefined);
    });
  }
});
