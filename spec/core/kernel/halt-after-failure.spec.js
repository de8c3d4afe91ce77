import { expect } from 'chai';
import { CPromise } from 'coscope';
import {
  deferred,
  pendingTask,
  reasonOf,
  strayErrors,
  turn,
  unhandledRejections,
  waitingOn,
} from '../../support/helpers.js';

describe('a halt, when something below has failed already and is cleaning up', () => {
  const failure = new Error('before the halt');
  const failing = CPromise.promisify(function* (cleanup) {
    this.defer(() => cleanup);
    throw failure;
  });

  const parents = {
    'waits on it': (cleanup) => waitingOn(waitingOn(failing(cleanup))),
    'owns it': (cleanup) =>
      CPromise.run(function* () {
        this.spawn(failing(cleanup));
        yield pendingTask();
      }),
    'has it in a group': (cleanup) => CPromise.all([failing(cleanup), pendingTask()]),
    'is linked to it': (cleanup) => failing(cleanup).then(),
    'waits on its finally': (cleanup) =>
      waitingOn(CPromise.reject(failure).finally(() => CPromise.resolve(cleanup).atomic())),
  };

  for (const [relation, start] of Object.entries(parents)) {
    it(`fulfils, and the failure stays that of the task that ${relation}`, async () => {
      const cleanup = deferred();
      const parent = start(cleanup.promise);
      await turn();
      const stopped = parent.halt();
      cleanup.resolve();
      await stopped;
      expect(await unhandledRejections()).to.eql([failure]);
      expect(await reasonOf(parent)).to.equal(failure);
    });
  }

  it('reports that failure and one of cleanup, each once', async () => {
    const cleanup = deferred();
    const parent = waitingOn(CPromise.race([failing(cleanup.promise), 'winner'])).defer(() =>
      Promise.reject('cleanup'),
    );
    await turn();
    const stopped = parent.halt();
    cleanup.resolve();
    const reported = [
      await stopped.then(
        () => [],
        (error) => [error],
      ),
      await strayErrors(),
      await unhandledRejections(),
    ];
    expect(reported.flat()).to.have.members(['cleanup', failure]);
  });
});
