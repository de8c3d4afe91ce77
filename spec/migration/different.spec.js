// One program for each row of the guide's table, with what it logs before and after the switch.
import { types } from 'node:util';
import { expect } from 'chai';
import { decorateMethod, guide, logOf, packages } from './run.js';

const topics = [];

function differs(topic, { program, before, after }) {
  topics.push(topic);
  it(topic, async () => {
    expect(await logOf(packages.theirs, program), 'c-promise2').to.equal(before);
    expect(await logOf(packages.ours, program), 'coscope').to.equal(after);
  });
}

describe('where coscope differs from c-promise2:', () => {
  it('the guide has a row for each of these, and no other', () => {
    const table = guide().slice(guide().indexOf('| Topic'));
    const rows = [...table.matchAll(/^\| (.+?) +\|/gm)].map(([, topic]) => topic);
    expect(rows.slice(2)).to.eql(topics);
  });

  differs('A cancel while a foreign promise is awaited', {
    program: ({ CPromise, watch, native, at }) => {
      const task = watch(
        CPromise.run(function* () {
          yield native(100);
        }),
      );
      at(10, () => task.cancel());
    },
    before: 'reason canceled(canceled) @100',
    after: 'reason canceled(canceled) @10',
  });

  differs('A cancel of a promisified async function', {
    program: ({ promisify, watch, native }) => {
      watch(promisify(async () => native(100))()).cancel();
    },
    before: 'reason canceled(canceled) @100',
    after: 'reason canceled(canceled) @0',
  });

  differs('An inner body catches a cancel', {
    program: ({ CPromise, watch, job, log }) => {
      watch(
        CPromise.run(function* () {
          yield CPromise.run(function* () {
            try {
              yield job('a');
            } catch {
              log('caught');
            }
          });
          return 'went on';
        }),
      ).cancel();
    },
    before: 'stop a; caught; value went on @0',
    after: 'stop a; caught; reason canceled(canceled) @0',
  });

  differs('A cancel just after the awaited work has settled', {
    program: ({ CPromise, watch, log }) => {
      watch(
        CPromise.run(function* () {
          try {
            yield CPromise.resolve();
          } finally {
            log('finally');
          }
        }),
      ).cancel();
    },
    before: 'reason canceled(canceled) @0',
    after: 'finally; reason canceled(canceled) @0',
  });

  differs('A body cancels itself', {
    program: ({ CPromise, watch, job, log }) => {
      watch(
        CPromise.run(function* () {
          this.cancel();
          try {
            yield job('a');
          } finally {
            log('finally');
          }
        }),
      );
    },
    before: 'reason canceled(canceled) @0',
    after: 'stop a; finally; reason canceled(canceled) @0',
  });

  differs('When `onCancel` fires', {
    program: ({ CPromise, job, log }) => {
      CPromise.run(function* () {
        this.onCancel(() => log('onCancel'));
        try {
          yield job('a');
        } catch {
          log('catch');
        }
      }).cancel();
    },
    before: 'stop a; catch',
    after: 'stop a; onCancel; catch',
  });

  differs('`isCanceled` after a recovery', {
    program: ({ job, log }) => {
      const chain = job('a')
        .canceled()
        .then(() => log(chain.isCanceled));
      chain.cancel();
    },
    before: 'stop a; false',
    after: 'stop a; true',
  });

  differs('A cancel with an object as its reason', {
    program: ({ watch, job }) => {
      watch(job('a')).cancel({ id: 1 });
    },
    before: 'throws TypeError; value a @100',
    after: 'stop a; reason canceled(canceled) @0',
  });

  differs('`resolve` on a running body', {
    program: ({ CPromise, watch, job }) => {
      watch(
        CPromise.run(function* () {
          yield job('a');
        }),
      ).resolve(1);
    },
    before: 'value 1 @0',
    after: 'stop a; value 1 @0',
  });

  differs('`atomic()` on a chained task', {
    program: ({ watch, job }) => {
      watch(
        job('a')
          .then(() => job('b'))
          .atomic(),
      ).cancel();
    },
    before: 'reason canceled(canceled) @100',
    after: 'reason canceled(canceled) @200',
  });

  differs('The timeout of an atomic task', {
    program: ({ watch, job }) => {
      watch(job('a').atomic().timeout(10));
    },
    before: 'stop a; reason canceled(timeout) @100',
    after: 'stop a; reason canceled(timeout) @10',
  });

  differs('The reason of an aborted signal', {
    program: ({ watch, job }) => {
      const controller = new AbortController();
      watch(job('a').listen(controller.signal));
      controller.abort('why');
    },
    before: 'stop a; reason canceled(canceled) @0',
    after: 'stop a; reason canceled(why) @0',
  });

  differs('A signal that has aborted already', {
    program: ({ watch, job }) => {
      watch(job('a').listen(AbortSignal.abort('why')));
    },
    before: 'value a @100',
    after: 'stop a; reason canceled(why) @0',
  });

  differs('`task.signal`', {
    program: ({ job, log }) => {
      const task = job('a');
      const { signal } = task;
      task.cancel('why');
      log(signal instanceof AbortSignal, signal.reason);
    },
    before: 'stop a; false undefined',
    after: 'stop a; true canceled(why)',
  });

  differs('`AbortControllerEx`', {
    program: ({ AbortControllerEx, log }) => {
      const controller = new AbortControllerEx(true);
      controller.abort();
      log(controller instanceof AbortController, controller.signal.aborted);
    },
    before: 'false false',
    after: 'true true',
  });

  differs('`finally` with a handler that waits', {
    program: ({ CPromise, watch, native }) => {
      watch(CPromise.resolve('v').finally(() => native(10)));
    },
    before: 'value v @0',
    after: 'value v @10',
  });

  differs('Arguments of a handler', {
    program: ({ CPromise, log }) => {
      CPromise.resolve(1).then((...args) => log(args.length));
    },
    before: '2',
    after: '1',
  });

  differs('`this` in a plain handler', {
    program: ({ CPromise, log }) => {
      CPromise.resolve().then(function () {
        log(this instanceof CPromise);
      });
    },
    before: 'true',
    after: 'false',
  });

  differs('A handler that is not a function', {
    program: ({ CPromise, watch }) => {
      watch(CPromise.resolve(1).then(5));
    },
    before: 'throws TypeError',
    after: 'value 1 @0',
  });

  differs('Rejecting with a promise', {
    program: ({ CPromise, say }) => {
      CPromise.reject(Promise.resolve()).then(say('fulfilled'), say('rejected'));
    },
    before: 'fulfilled',
    after: 'rejected',
  });

  differs('`CPromise.resolve(array)`', {
    program: ({ CPromise, log }) => {
      CPromise.resolve([CPromise.delay(10, 1)]).then(([item]) => log(typeof item));
    },
    before: 'number',
    after: 'object',
  });

  differs('`CPromise.resolve(generatorFunction, false)`', {
    program: ({ CPromise, log }) => {
      CPromise.resolve(function* () {
        return 1;
      }, false).then((v) => log(typeof v));
    },
    before: 'function',
    after: 'number',
  });

  differs('`yield [[1, 2]]`', {
    program: ({ CPromise, watch }) => {
      watch(
        CPromise.run(function* () {
          return yield [[1, 2]];
        }),
      );
    },
    before: 'value 1 @0',
    after: 'value [[1,2]] @0',
  });

  differs('A yielded generator object', {
    program: ({ CPromise, watch }) => {
      function* helper() {
        return 1;
      }
      watch(
        CPromise.run(function* () {
          return yield helper();
        }),
      );
    },
    before: 'value {} @0',
    after: 'value 1 @0',
  });

  differs('`promisify((...args) => value)`', {
    program: ({ promisify, watch }) => {
      watch(promisify((...args) => args.length)(1));
    },
    before: 'value 2 @0',
    after: '',
  });

  differs('`isPromisifiedFn`', {
    program: ({ CPromise, promisify, log }) => {
      log(CPromise.isPromisifiedFn(promisify(function* () {})));
    },
    before: 'generator',
    after: 'true',
  });

  differs('Order of results with `concurrency`', {
    program: ({ CPromise, watch, job }) => {
      watch(CPromise.all([20, 10], { concurrency: 2, mapper: (ms) => job(ms, ms) }));
    },
    before: 'value [10,20] @20',
    after: 'value [20,10] @20',
  });

  differs('An empty input with `concurrency`', {
    program: ({ CPromise, watch }) => {
      watch(CPromise.all([], { concurrency: 2 }));
    },
    before: '',
    after: 'value [] @0',
  });

  differs('`ignoreResults`', {
    program: ({ CPromise, watch }) => {
      watch(CPromise.all([1], { ignoreResults: true }));
    },
    before: 'value [1] @0',
    after: 'value undefined @0',
  });

  differs('An array as an item of `all`', {
    program: ({ CPromise, log }) => {
      CPromise.all([[CPromise.delay(10, 1)]]).then(([[item]]) => log(typeof item));
    },
    before: 'number',
    after: 'object',
  });

  differs('A member of `allSettled` times out', {
    program: ({ CPromise, watch, job }) => {
      watch(
        CPromise.allSettled([job('a').timeout(10), job('b')]).then((results) =>
          results.map(({ status }) => status),
        ),
      );
    },
    before: 'stop a; stop b; reason canceled(timeout) @10',
    after: 'stop a; value ["rejected","fulfilled"] @100',
  });

  differs('The losers of a `race`', {
    program: ({ CPromise, watch, job, log }) => {
      const loser = CPromise.run(function* () {
        try {
          yield job('a');
        } catch {
          log('catch');
        } finally {
          yield CPromise.delay(5);
        }
      });
      watch(CPromise.race([loser, job('b', 10)]));
    },
    before: 'stop a; value b @10; catch',
    after: 'stop a; value b @15',
  });

  differs('The losers of `any`', {
    program: ({ CPromise, watch, job }) => {
      watch(CPromise.any([job('a'), job('b', 10)]));
    },
    before: 'value b @10',
    after: 'stop a; value b @10',
  });

  differs('`retry(fn, 2)`', {
    program: ({ CPromise, watch }) => {
      watch(CPromise.retry(() => Promise.reject('bad'), 2));
    },
    before: 'throws TypeError',
    after: 'reason bad @1000',
  });

  differs('A timeout on `retry` itself', {
    program: ({ CPromise, watch, job }) => {
      watch(CPromise.retry((attempt) => job(attempt), { delay: 5 }).timeout(10));
    },
    before: 'stop 0; value 1 @115',
    after: 'stop 0; reason canceled(timeout) @10',
  });

  differs('A paused `delay`', {
    program: ({ CPromise, watch, at }) => {
      const task = watch(CPromise.delay(100));
      at(10, () => task.pause());
      at(200, () => task.resume());
    },
    before: 'value undefined @200',
    after: 'value undefined @290',
  });

  differs("A paused chain's timeout", {
    program: ({ job, watch, at }) => {
      const task = watch(job('a').then().timeout(150));
      at(10, () => task.pause());
      at(200, () => task.resume());
    },
    before: 'stop a; reason canceled(timeout) @150',
    after: 'value a @200',
  });

  differs('`pause` and `resume` listeners', {
    program: ({ job, log }) => {
      const task = job('a')
        .onPause(() => log('a'))
        .then()
        .onPause((...args) => log('link', args.length, args[0]));
      log(task.pause('x'));
      task.resume();
    },
    before: 'a; link 2 x; true',
    after: 'a; link 1 x; true',
  });

  differs('Frequent progress', {
    program: ({ CPromise, log, at }) => {
      const task = new CPromise().progress((value) => log(value));
      for (const step of [1, 2, 3]) at(step, () => task.progress(step / 10));
    },
    before: '0.3; 0.3; 0.3',
    after: '0.1; 0.2; 0.3',
  });

  differs('Progress set before anyone observes', {
    program: ({ CPromise, log }) => {
      log(new CPromise().progress(0.5).progress());
    },
    before: '0',
    after: '0.5',
  });

  differs('Progress of `all`', {
    program: ({ CPromise, log }) => {
      CPromise.all([
        CPromise.delay(400),
        CPromise.delay(800),
        CPromise.delay(1200),
        CPromise.delay(1400),
      ]).progress((value) => log(value));
    },
    before: '1',
    after: '0.25; 0.5; 0.75; 1',
  });

  differs('Progress of a retry', {
    program: ({ CPromise, log, at }) => {
      CPromise.retry(
        (attempt) =>
          new CPromise((resolve, reject, task) => {
            at(400, () => task.progress(0.5));
            at(800, attempt ? resolve : reject);
          }),
        { delay: 0 },
      ).progress((value) => log(value.toFixed(2)));
    },
    before: '0.50; 0.00; 0.50; 1.00',
    after: '0.50; 0.55; 1.00',
  });

  differs('A listener that throws', {
    program: ({ job, watch }) => {
      watch(
        job('a').onCancel(() => {
          throw new Error('bad');
        }),
      ).cancel();
    },
    before: 'stop a; throws Error',
    after: 'stop a; reason canceled(canceled) @0; stray error(bad)',
  });

  differs('A listener added after the end', {
    program: ({ CPromise, log }) => {
      new CPromise().resolve(1).onDone((value) => log(value));
    },
    before: '',
    after: '1',
  });

  differs('`newListener` and `removeListener` events', {
    program: ({ CPromise, log }) => {
      new CPromise().on('newListener', (event) => log(event)).on('x', () => {});
    },
    before: 'x',
    after: '',
  });

  differs('Cancel and pause as signals', {
    program: ({ job, log }) => {
      job('a')
        .onSignal((type) => log(type))
        .cancel();
    },
    before: 'Symbol(SIGNAL_CANCEL); stop a',
    after: 'stop a',
  });

  differs('`emitSignal` with a handler', {
    program: ({ job, log }) => {
      log(job('a').emitSignal('x', 1, () => (log('handler'), true)));
    },
    before: 'handler; true',
    after: 'false',
  });

  differs('`propagate`', {
    program: ({ job, log }) => {
      const task = job('a');
      task.on('propagate', (type) => log('self', type));
      task.then().on('propagate', (type) => log('link', type));
      task.propagate('x');
    },
    before: 'self x; link x',
    after: 'link x',
  });

  differs('An unknown option', {
    program: ({ CPromise, log }) => {
      log(new CPromise(() => {}, { timeot: 1 }).isPending);
    },
    before: 'true',
    after: 'throws TypeError',
  });

  differs('An argument of the wrong type', {
    program: ({ CPromise, log }) => {
      log(new CPromise().label(5).label());
    },
    before: '5',
    after: 'throws TypeError',
  });

  differs('`delay` with no number', {
    program: ({ CPromise, watch }) => {
      watch(CPromise.delay('10'));
    },
    before: 'reason TypeError @0',
    after: 'throws TypeError',
  });

  differs('Subclassing', {
    program: ({ CPromise, log }) => {
      class Mine extends CPromise {}
      log(new Mine(() => {}).then() instanceof Mine);
    },
    before: 'true',
    after: 'throws TypeError',
  });

  differs('`util.types.isPromise(task)`', {
    program: ({ CPromise, log }) => {
      log(types.isPromise(CPromise.resolve()));
    },
    before: 'true',
    after: 'false',
  });

  differs('`toString(true)`', {
    program: ({ CPromise, log }) => {
      log(new CPromise(null, 'a').then().label('b').toString(true));
    },
    before: 'a<pending> → b<pending>',
    after: 'b <pending>\n└─ a <pending>',
  });

  differs('The label of a body', {
    program: ({ CPromise, log }) => {
      log(CPromise.run(function* load() {}).label());
    },
    before: '',
    after: 'load',
  });

  differs('`error.scope`', {
    program: ({ CPromise, log }) => {
      const deepest = CPromise.delay(100);
      const link = deepest.then(() => {});
      link.catch((error) => log(error.scope === deepest, error.scope === link));
      link.cancel();
    },
    before: 'true false',
    after: 'false true',
  });

  differs('`totalWeight()`, `parent` and `scope` when unset', {
    program: ({ CPromise, CanceledError, log }) => {
      log(new CPromise().totalWeight(), new CPromise().parent, new CanceledError().scope);
    },
    before: '-1 null null',
    after: '1 undefined undefined',
  });

  differs('`@ReactComponent` options', {
    program: ({ decorators, job, log }) => {
      class View {
        *load() {
          yield job('a');
        }
      }
      decorators.ReactComponent({ subscribeAll: true })(View);
      const view = new View();
      view.load().catch(log);
      view.componentWillUnmount();
    },
    before: '',
    after: 'stop a; canceled(component unmounted)',
  });

  differs('A plain `componentWillUnmount`', {
    program: ({ decorators, job, log }) => {
      class View {
        *componentDidMount() {
          yield job('a');
        }
        componentWillUnmount() {}
      }
      decorators.ReactComponent(View);
      const view = new View();
      view.componentDidMount().catch(log);
      view.componentWillUnmount();
    },
    before: '',
    after: 'stop a; canceled(component unmounted)',
  });

  differs('What an unmount cancels', {
    program: ({ decorators, job, log }) => {
      class View {
        *load() {
          yield job('a');
        }
        *componentDidUpdate() {
          yield job('b');
        }
      }
      decorateMethod(View, 'load', decorators.listen('name'));
      decorators.ReactComponent(View);
      const view = new View();
      for (const task of [view.load(), view.componentDidUpdate()]) task.catch(log);
      view.componentWillUnmount();
    },
    before: '',
    after: 'stop a; stop b; canceled(component unmounted); canceled(component unmounted)',
  });

  differs('Bound methods', {
    program: ({ decorators, log }) => {
      class View {
        onClick() {}
      }
      decorators.ReactComponent(View);
      const view = new View();
      log(view.onClick === view.onClick);
    },
    before: 'false',
    after: 'true',
  });
});
