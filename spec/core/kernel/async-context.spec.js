import { AsyncLocalStorage } from 'node:async_hooks';
import { EventEmitter } from 'node:events';
import { expect } from 'chai';
import { CPromise, CanceledError } from 'coscope';
import { deferred, pendingTask, turn } from '../../support/helpers.js';

describe('async context', () => {
  const storage = new AsyncLocalStorage();
  const asOwner = (fn) => storage.run('owner', fn);
  const asStranger = (fn) => storage.run('stranger', fn);
  let seen;
  const note = () => void seen.push(storage.getStore());

  beforeEach(() => {
    seen = [];
  });
  after(() => storage.disable());

  // Each makes something to wait on, and the function that ends that wait.
  const viaTask = (wrap) => () => {
    const task = asStranger(() => pendingTask());
    return [wrap(task), () => task.resolve()];
  };
  const waits = {
    'a task': viaTask((task) => task),
    'a link': viaTask((task) => asStranger(() => task.then(() => {}))),
    'a body that someone else started': viaTask((task) =>
      asStranger(() =>
        CPromise.run(function* () {
          yield task;
        }),
      ),
    ),
    'a generator function': viaTask(
      (task) =>
        function* () {
          yield task;
        },
    ),
    'an array': viaTask((task) => [task, 1]),
    'a race': viaTask((task) => [[task, pendingTask()]]),
    'a pool': viaTask((task) => CPromise.all([task], { concurrency: 1 })),
    'a retry': viaTask((task) => CPromise.retry(() => task)),
    'a convertible object': viaTask((task) => ({ [Symbol.for('toCPromise')]: () => task })),
    'a native promise': () => {
      const { promise, resolve } = asStranger(deferred);
      return [promise, resolve];
    },
    'a thenable that calls back synchronously': () => {
      let callback;
      return [{ then: (resolve) => (callback = resolve) }, () => callback()];
    },
    'a callback function': () => {
      let callback;
      return [
        CPromise.promisify((done) => {
          callback = done;
        })(),
        () => callback(),
      ];
    },
    'an event': () => {
      const emitter = new EventEmitter();
      return [CPromise.waitFor(emitter, 'go'), () => emitter.emit('go')];
    },
  };

  // Each is what a stranger does to the waiting task.
  const endings = {
    'ends the wait': (task, finish) => finish(),
    cancels: (task) => task.cancel(),
    halts: (task) => task.halt(),
    'settles it from outside': (task) => void task.resolve(),
    'aborts its signal': (task) => void task.listen(AbortSignal.abort()),
    'resumes it': async (task, finish) => {
      task.pause();
      finish();
      await turn();
      task.resume();
    },
    'cancels it while paused': async (task, finish) => {
      task.pause();
      finish();
      await turn();
      task.cancel();
    },
  };

  for (const [ending, end] of Object.entries(endings)) {
    describe(`when a stranger ${ending}`, () => {
      async function play(start, finish) {
        const task = asOwner(start);
        await turn();
        await asStranger(() => end(task, finish));
        await Promise.allSettled([task]);
      }

      for (const [wait, make] of Object.entries(waits)) {
        it(`stays with a body that waits on ${wait}`, async () => {
          const [work, finish] = asOwner(make);
          await play(
            () =>
              CPromise.run(function* () {
                this.defer(note);
                try {
                  yield work;
                } finally {
                  note();
                  yield Promise.resolve();
                  note();
                }
              }),
            finish,
          );
          expect(seen).to.eql(['owner', 'owner', 'owner']);
        });
      }

      it('stays with the handlers of a chain', async () => {
        const source = asStranger(() => pendingTask());
        const finish = () => source.resolve();
        const task = asOwner(() =>
          source
            .finally(note)
            .finally(function* () {
              yield;
              note();
            })
            .then(),
        );
        await play(() => task, finish);
        expect(seen).to.eql(['owner', 'owner']);
      });

      it('stays with the cleanup of an executor task', async () => {
        const { promise, resolve } = asOwner(CPromise.withResolvers);
        await play(() => promise.defer(note), resolve);
        expect(seen).to.eql(['owner']);
      });

      it('stays with a child and with the release of a resource', async () => {
        const gate = asStranger(() => pendingTask());
        await play(
          () =>
            CPromise.run(function* () {
              yield this.acquire(Promise.resolve(), note);
              this.spawn(function* () {
                try {
                  yield pendingTask();
                } finally {
                  note();
                }
              });
              yield gate;
            }),
          () => gate.resolve(),
        );
        expect(seen).to.eql(['owner', 'owner']);
      });

      it("stays with a pool's source", async () => {
        const gate = asStranger(() => pendingTask());
        function* source() {
          try {
            yield gate;
          } finally {
            note();
          }
        }
        await play(
          () => CPromise.all(source, { concurrency: 1 }),
          () => gate.resolve(),
        );
        expect(seen).to.eql(['owner']);
      });
    });
  }

  it('gives each consumer of one task its own context', async () => {
    const shared = pendingTask();
    storage.run('then', () => shared.then(null, note));
    storage.run('canceled', () => shared.canceled(note));
    storage.run('done', () => shared.done(note));
    storage.run('await', async () => {
      try {
        await shared;
      } catch {
        note();
      }
    });
    storage.run('body', () =>
      CPromise.run(function* () {
        try {
          yield* shared;
        } catch {
          note();
        }
      }),
    );
    asStranger(() => shared.reject(new CanceledError()));
    await turn();
    expect(seen).to.have.members(['then', 'canceled', 'done', 'await', 'body']);
  });

  it('does not lend a context to code that began to wait without one', async () => {
    const source = asStranger(() => pendingTask());
    const link = source.then(note);
    asStranger(() => source.resolve());
    await link;
    expect(seen).to.eql([undefined]);
  });

  it('stays with a body across settled tasks, plain values, timers and checkpoints', async () => {
    const settled = asStranger(() => CPromise.resolve());
    await asOwner(() =>
      CPromise.run(function* () {
        for (const work of [
          settled,
          1,
          asStranger(() => CPromise.delay(1)),
          asStranger(CPromise.checkpoint),
        ]) {
          yield work;
          note();
        }
      }),
    );
    expect(seen).to.eql(['owner', 'owner', 'owner', 'owner']);
  });

  for (const steps of [0, 1, 31, 32, 200]) {
    it(`stays with a body that a stranger cancels after ${steps} quick waits`, async () => {
      const task = asOwner(() =>
        CPromise.run(function* () {
          for (let step = 0; step < steps; step++) yield Promise.resolve();
          try {
            yield new Promise(() => {});
          } catch {
            note();
          }
        }),
      );
      await turn();
      asStranger(() => task.cancel());
      await task;
      expect(seen).to.eql(['owner']);
    });
  }

  it('stays with a body that a stranger cancels in the very tick in which it began to wait', async () => {
    const task = asOwner(() =>
      CPromise.run(function* () {
        try {
          yield new Promise(() => {});
        } catch {
          note();
        }
      }),
    );
    asStranger(() => task.cancel());
    await task;
    expect(seen).to.eql(['owner']);
  });

  for (const steps of [0, 40, 200]) {
    it(`is the one that a body has entered by the time of its wait, after ${steps} quick waits`, async () => {
      const task = asOwner(() =>
        CPromise.run(function* () {
          yield turn();
          for (let step = 0; step < steps; step++) yield Promise.resolve();
          storage.enterWith('entered');
          try {
            yield new Promise(() => {});
          } catch {
            note();
          }
        }),
      );
      await turn();
      asStranger(() => task.cancel());
      await task;
      expect(seen).to.eql(['entered']);
    });
  }

  it('is its own for each link of one chain', async () => {
    const source = pendingTask();
    const chain = ['a', 'b', 'c'].reduce(
      (link, name) => storage.run(name, () => link.then(note)),
      source,
    );
    asStranger(() => source.resolve());
    await chain;
    expect(seen).to.eql(['a', 'b', 'c']);
  });

  it('stays with a body whose timeout a stranger set', async () => {
    const task = asOwner(() =>
      CPromise.run(function* () {
        try {
          yield pendingTask();
        } catch {
          note();
        }
      }),
    );
    await asStranger(() => task.timeout(1));
    expect(seen).to.eql(['owner']);
  });

  it("stays with an owner that a stranger's child brings down", async () => {
    const owner = asOwner(() =>
      CPromise.run(function* () {
        try {
          yield pendingTask();
        } finally {
          note();
        }
      }),
    );
    asStranger(() => owner.spawn(pendingTask()).reject('failed'));
    await owner.catch(() => {});
    expect(seen).to.eql(['owner']);
  });

  it("starts each item of a pool in the pool's context, whoever frees the slot or resumes", async () => {
    const gates = asStranger(() => [pendingTask(), pendingTask(), pendingTask()]);
    const pool = asOwner(() =>
      CPromise.all([0, 1, 2], { concurrency: 1, mapper: (index) => (note(), gates[index]) }),
    );
    asStranger(() => gates[0].resolve());
    await turn();
    asStranger(() => [gates[1].resolve(), pool.pause()]);
    await turn();
    asStranger(() => [pool.resume(), gates[2].resolve()]);
    await pool;
    expect(seen).to.eql(['owner', 'owner', 'owner']);
  });

  it("maps the items of a stranger's async source in the pool's context", async () => {
    const item = asStranger(deferred);
    const source = asStranger(async function* () {
      yield await item.promise;
      yield 2;
    });
    const pool = asOwner(() => CPromise.all(source, { mapper: note }));
    asStranger(item.resolve);
    await pool;
    expect(seen).to.eql(['owner', 'owner']);
  });

  it("runs each attempt, retryIf and delay in the retry's context, whoever fails an attempt", async () => {
    const first = asStranger(() => pendingTask());
    const task = asOwner(() =>
      CPromise.retry((attempt) => (note(), attempt ? 'ok' : first), {
        retryIf: () => (note(), true),
        delay: () => (note(), 1),
      }),
    );
    asStranger(() => first.reject('failed'));
    await task;
    expect(seen).to.eql(['owner', 'owner', 'owner', 'owner']);
  });
});
