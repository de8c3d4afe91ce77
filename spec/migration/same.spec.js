// Programs written for c-promise2 that need only a change of import.
import { expect } from 'chai';
import { decorateMethod, logOf, packages } from './run.js';

const same = (title, { logs, program }) =>
  it(title, async () => {
    expect(await logOf(packages.theirs, program), 'c-promise2').to.equal(logs);
    expect(await logOf(packages.ours, program), 'coscope').to.equal(logs);
  });

describe('coscope, like c-promise2,', () => {
  same('runs a body, with all and race for arrays', {
    program: ({ CPromise, watch, job }) => {
      watch(
        CPromise.run(function* () {
          return [yield 1, yield [job('a', 10), 2], yield [[job('b', 10), job('c', 20)]]];
        }),
      );
    },
    logs: 'stop c; value [1,["a",2],"b"] @20',
  });

  same('cancels the deepest work of a chain', {
    program: ({ watch, job, say, at }) => {
      const chain = watch(
        job('a', 10)
          .then(() => job('b'))
          .then(say('skipped')),
      );
      at(50, () => chain.cancel('why'));
    },
    logs: 'stop b; reason canceled(why) @50',
  });

  same('lets a chain recover from a cancel', {
    program: ({ watch, job }) => {
      const chain = job('a')
        .canceled(() => 'instead')
        .then((value) => value);
      watch(chain).cancel();
    },
    logs: 'stop a; value instead @0',
  });

  same('throws a cancel into nested bodies', {
    program: ({ promisify, watch, job, log, at }) => {
      const nest = promisify(function* (name, start) {
        try {
          yield start();
        } finally {
          log('finally', name);
        }
      });
      const task = watch(nest('outer', () => nest('inner', () => job('a'))));
      at(10, () => task.cancel());
    },
    logs: 'stop a; finally inner; finally outer; reason canceled(canceled) @10',
  });

  same('lets a body catch its own cancel', {
    program: ({ CPromise, watch, job, at }) => {
      const task = watch(
        CPromise.run(function* () {
          try {
            yield job('a');
          } catch {
            return yield job('b', 10);
          }
        }),
      );
      at(10, () => task.cancel());
    },
    logs: 'stop a; value b @20',
  });

  same('times out', {
    program: ({ watch, job, E_REASON_TIMEOUT }) => {
      watch(
        job('a')
          .timeout(10)
          .catch((error) => error.code === E_REASON_TIMEOUT),
      );
    },
    logs: 'stop a; value true @10',
  });

  same('takes a timeout, a label and a signal as options', {
    program: ({ CPromise, watch, log }) => {
      const controller = new AbortController();
      watch(new CPromise(() => {}, 10));
      log(new CPromise(() => {}, 'name').label());
      const task = new CPromise(() => {}, { signal: controller.signal });
      controller.abort();
      log(task.isCanceled);
    },
    logs: 'name; true; reason canceled(timeout) @10',
  });

  same('aborts its signal', {
    program: ({ job, log }) => {
      const task = job('a');
      task.signal.addEventListener('abort', () => log('abort'));
      log(task.cancel(), task.cancel());
    },
    logs: 'abort; stop a; true false',
  });

  same('keeps shared work for its other consumer', {
    program: ({ watch, job, at }) => {
      const shared = job('a');
      const first = watch(shared.then());
      watch(shared.then());
      at(10, () => first.cancel());
    },
    logs: 'reason canceled(canceled) @10; value a @100',
  });

  same('stops shared work when forced', {
    program: ({ watch, job }) => {
      const shared = job('a');
      watch(shared.then());
      shared.then().cancel('why', true);
    },
    logs: 'stop a; reason canceled(why) @0',
  });

  same('waits for atomic work', {
    program: ({ watch, job }) => {
      watch(job('a').atomic().then()).cancel();
    },
    logs: 'stop a; reason canceled(canceled) @100',
  });

  same('leaves detached work running', {
    program: ({ watch, job }) => {
      const work = job('a').atomic('detached');
      watch(work.then()).cancel();
      watch(work);
    },
    logs: 'reason canceled(canceled) @0; value a @100',
  });

  same('calls the cancel of a foreign promise', {
    program: ({ CPromise, watch, native, log }) => {
      watch(CPromise.resolve(Object.assign(native(100), { cancel: log }))).cancel('why');
    },
    logs: 'canceled(why); reason canceled(why) @0',
  });

  same('honours toCPromise', {
    program: ({ CPromise, watch }) => {
      watch(CPromise.resolve({ [Symbol.for('toCPromise')]: (Class) => Class.delay(10, 'made') }));
    },
    logs: 'value made @10',
  });

  same('cancels the members of all', {
    program: ({ CPromise, watch, job }) => {
      watch(CPromise.all([job('a'), job('b')])).cancel();
    },
    logs: 'stop a; stop b; reason canceled(canceled) @0',
  });

  same('stops the siblings of a failure', {
    program: ({ CPromise, watch, job }) => {
      watch(CPromise.all([job('a'), CPromise.delay(10).then(() => Promise.reject('bad'))]));
    },
    logs: 'stop a; reason bad @10',
  });

  same('limits concurrency over a generator function', {
    program: ({ CPromise, watch, job }) => {
      watch(
        CPromise.all(
          function* () {
            for (const name of 'abc') yield job(name, 10);
          },
          { concurrency: 2 },
        ),
      );
    },
    logs: 'value ["a","b","c"] @20',
  });

  same('records outcomes in allSettled', {
    program: ({ CPromise, watch }) => {
      watch(CPromise.allSettled([1, Promise.reject('bad')]));
    },
    logs: 'value [{"status":"fulfilled","value":1},{"status":"rejected","reason":"bad"}] @0',
  });

  same('retries with growing delays', {
    program: ({ CPromise, watch, log }) => {
      watch(
        CPromise.retry((attempt) => {
          log(attempt);
          throw new Error('bad');
        }),
      );
    },
    logs: '0; 1; 2; reason error(bad) @3000',
  });

  same('retries an attempt that timed out', {
    program: ({ CPromise, watch, job }) => {
      watch(CPromise.retry((attempt) => job(attempt).timeout(attempt ? 0 : 10), { delay: 5 }));
    },
    logs: 'stop 0; value 1 @115',
  });

  same('promisifies callbacks', {
    program: ({ promisify, watch }) => {
      watch(promisify((a, b, reply) => reply(null, a, b))(1));
      watch(promisify((reply) => reply(null, 1), { multiArgs: true })());
      watch(promisify((reply) => reply(new Error('bad')))());
    },
    logs: 'value [1,null] @0; value [1] @0; reason error(bad) @0',
  });

  same('passes the task with scopeArg, and keeps this for a method', {
    program: ({ CPromise, promisify, watch }) => {
      const object = {
        size: 1,
        read: promisify(
          function* (task, n) {
            return [task instanceof CPromise, this.size, n];
          },
          { scopeArg: true },
        ),
      };
      watch(object.read(2));
    },
    logs: 'value [true,1,2] @0',
  });

  same('runs a generator as a handler', {
    program: ({ CPromise, watch, job }) => {
      watch(
        CPromise.resolve('a').then(function* (name) {
          return yield job(name);
        }),
      );
    },
    logs: 'value a @100',
  });

  same('filters in catch, and tells done the outcome', {
    program: ({ CPromise, watch, say }) => {
      watch(
        CPromise.reject(new RangeError())
          .catch(say('skipped'), TypeError)
          .done((error, isRejected) => [error.name, isRejected]),
      );
    },
    logs: 'value ["RangeError",true] @0',
  });

  same('gives a handler the link that it asks for', {
    program: ({ CPromise, watch, job }) => {
      watch(
        CPromise.resolve().then((_value, link) => {
          link.timeout(10);
          return job('a');
        }),
      );
    },
    logs: 'stop a; reason canceled(timeout) @10',
  });

  same('settles from outside', {
    program: ({ CPromise, watch }) => {
      watch(new CPromise()).resolve(1);
      watch(new CPromise()).reject('bad');
    },
    logs: 'value 1 @0; reason bad @0',
  });

  same('holds an outcome while paused', {
    program: ({ CPromise, watch, at }) => {
      const task = watch(new CPromise((resolve) => at(10, resolve)));
      task.pause();
      at(50, () => task.resume());
    },
    logs: 'value undefined @50',
  });

  same('sends signals down', {
    program: ({ job, log }) => {
      const task = job('a').onSignal('ping', (data) => (log(data), true));
      log(task.then().emitSignal('ping', 1));
    },
    logs: '1; true',
  });

  same('weighs the progress of a chain', {
    program: ({ CPromise, log }) => {
      CPromise.delay(400)
        .weight(3)
        .then(() => CPromise.delay(400))
        .progress((value) => log(value));
    },
    logs: '0.75; 1',
  });

  same('divides the progress of a body by innerWeight', {
    program: ({ CPromise, log }) => {
      CPromise.run(function* () {
        this.innerWeight(2);
        yield CPromise.delay(400);
        yield CPromise.delay(400);
      }).progress((value) => log(value));
    },
    logs: '0.5; 1',
  });

  same('registers and rethrows codes', {
    program: ({ CanceledError, watch, job }) => {
      const { E_MIGRATED } = CanceledError.registerErrors({ E_MIGRATED: 'moved' });
      watch(job('a').catch((error) => CanceledError.rethrow(error, E_MIGRATED))).cancel(
        CanceledError.E_MIGRATED,
      );
    },
    logs: 'stop a; reason canceled(moved) @0',
  });

  same('cancels a decorated method by name, and uses the name again', {
    program: ({ decorators: { async, cancel, listen }, job, watch, at }) => {
      class Api {
        *load(name) {
          return yield job(name);
        }
        stop() {}
      }
      decorateMethod(Api, 'load', async({ timeout: 50 }), listen('id'));
      decorateMethod(Api, 'stop', cancel('why', 'id'));
      const api = new Api();
      watch(api.load('a'));
      api.stop();
      at(10, () => watch(api.load('b')));
    },
    logs: 'stop a; reason canceled(why) @0; stop b; reason canceled(timeout) @60',
  });

  same('hands the instance to the handlers of decorators', {
    program: ({ decorators: { canceled, done, timeout }, job, watch }) => {
      class Api {
        size = 10;
        *load() {
          yield job('a');
        }
      }
      decorateMethod(
        Api,
        'load',
        timeout((api) => api.size),
        canceled((error, _link, api) => [error.code, api.size]),
        done((value, isRejected, _link, api) => [value, isRejected, api.size]),
      );
      watch(new Api().load());
    },
    logs: 'stop a; value [["E_REASON_TIMEOUT",10],false,10] @10',
  });

  same('does not wait for a native promise that a handler returned', {
    program: ({ CPromise, watch, native, at }) => {
      const task = watch(CPromise.resolve().then(() => native(100)));
      at(10, () => task.cancel());
    },
    logs: 'reason canceled(canceled) @10',
  });

  same('stops shared work with its last consumer', {
    program: ({ job, at }) => {
      const shared = job('a');
      const links = [shared.then(), shared.then()];
      links.forEach((link, index) => at(index + 1, () => link.cancel()));
    },
    logs: 'stop a',
  });

  same('does not report a cancel that nobody handles', {
    program: ({ job }) => {
      job('a').then().cancel();
      const shared = job('b');
      shared.then();
      shared.then();
      shared.cancel();
    },
    logs: 'stop a; stop b',
  });

  same('gives finally and done their link as this', {
    program: ({ CPromise, log }) => {
      CPromise.resolve()
        .finally(function () {
          log(this instanceof CPromise);
        })
        .done(function () {
          log(this instanceof CPromise);
        });
    },
    logs: 'true; true',
  });

  same('weighs yields', {
    program: ({ CPromise, log }) => {
      CPromise.run(function* () {
        this.innerWeight(4);
        yield CPromise.delay(400).weight(3);
        yield CPromise.delay(400);
      }).progress((value) => log(value));
    },
    logs: '0.75; 1',
  });

  same('takes the message of an Error', {
    program: ({ job, watch }) => {
      watch(job('a')).cancel(new Error('boom'));
    },
    logs: 'stop a; reason canceled(boom) @0',
  });

  same('follows what a plain function returns', {
    program: ({ promisify, watch }) => {
      watch(promisify(() => 5)());
      watch(promisify((a) => Promise.resolve(a))(1));
    },
    logs: 'value 5 @0; value 1 @0',
  });

  same('has statics that work when destructured', {
    program: ({ CPromise, watch }) => {
      const { delay, all, resolve } = CPromise;
      watch(all([delay(1, 2), resolve(3)]));
    },
    logs: 'value [2,3] @1',
  });

  same('lets a body catch its own timeout', {
    program: ({ CPromise, watch, job, log }) => {
      watch(
        CPromise.run(function* () {
          this.timeout(10);
          try {
            yield job('a');
          } catch (e) {
            log(e);
          }
          return 1;
        }),
      );
    },
    logs: 'stop a; canceled(timeout); value 1 @10',
  });

  same('refuses to cancel a detached task', {
    program: ({ watch, job, log }) => {
      log(watch(job('a').atomic('detached')).cancel());
    },
    logs: 'false; value a @100',
  });

  same('delivers a second cancel during cleanup', {
    program: ({ CPromise, watch, job, at }) => {
      const t = watch(
        CPromise.run(function* () {
          try {
            yield job('a');
          } finally {
            yield job('b');
          }
        }),
      );
      at(10, () => t.cancel('one'));
      at(20, () => t.cancel('two'));
    },
    logs: 'stop a; stop b; reason canceled(two) @20',
  });

  same('runs generator functions in all', {
    program: ({ CPromise, watch }) => {
      watch(
        CPromise.all([
          function* () {
            return 1;
          },
        ]),
      );
    },
    logs: 'value [1] @0',
  });
});
