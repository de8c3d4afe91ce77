import { expect } from 'chai';
import * as root from 'coscope';
import { CPromise, E_REASON_DISPOSED, E_REASON_TIMEOUT } from 'coscope';
import * as decorators from 'coscope/decorators';
import {
  async,
  atomic,
  cancel,
  canceled,
  done,
  innerWeight,
  label,
  listen,
  progress,
  timeout,
} from 'coscope/decorators';
import sinon from 'sinon';
import {
  expectCanceled,
  fakeClock,
  isCollected,
  pendingTask,
  reasonOf,
} from '../../support/helpers.js';

declare const experimental: boolean;

/** An instance whose `run` has these decorators, top one first, and waits on what it is given. */
function make(outer, inner = (..._site) => {}) {
  class Subject {
    @outer
    @inner
    *run(work = pendingTask()) {
      return yield work;
    }
  }
  return new Subject();
}

it('stay out of the root entry', () => {
  expect(Object.keys(decorators)).to.have.length(11);
  expect(Object.keys(decorators).filter((name) => name in root || name in CPromise)).to.eql([]);
});

describe('@async', () => {
  it('makes tasks of generator, async, plain, callback and static methods', async () => {
    const key = Symbol();
    class Sums {
      base = 10;
      @async *generator(n) {
        return this.base + (yield Promise.resolve(n));
      }
      @async() async native(n) {
        return this.base + n;
      }
      @async plain(n) {
        return Promise.resolve(this.base + n);
      }
      @async callback(n, reply) {
        reply(null, this.base + n);
      }
      @async *[key](n) {
        return this.base + n;
      }
      @async static *self() {
        return this;
      }
    }
    const sums = new Sums();
    const tasks = ['generator', 'native', 'plain', 'callback', key].map((name, n) => sums[name](n));
    expect(tasks.every(CPromise.isCPromise)).to.be.true;
    expect(await CPromise.all(tasks)).to.eql([10, 11, 12, 13, 14]);
    expect(await Sums.self()).to.equal(Sums);
  });

  it('leaves it a method like any other', async () => {
    class Base {
      @timeout(5) @async *load(id) {
        return id;
      }
    }
    class Derived extends Base {
      @async *load(id) {
        return 1 + (yield* super.load(id));
      }
    }
    const { value, ...flags } = Object.getOwnPropertyDescriptor(Base.prototype, 'load');
    expect(flags).to.eql({ writable: true, enumerable: false, configurable: true });
    expect([value.name, value.length, CPromise.isPromisifiedFn(value)]).to.eql(['load', 1, true]);
    expect(await new Derived().load(1)).to.equal(2);
  });

  it('takes options, a timeout or a label', async () => {
    fakeClock();
    const options = {
      timeout: 9,
      label: 'x',
      weight: 2,
      innerWeight: 3,
      atomic: true,
      listen: 'a',
    };
    const [subject, work] = [make(async(options)), pendingTask()];
    const task = subject.run(work);
    expect([task.timeout(), task.label(), task.weight(), task.innerWeight()]).to.eql([
      9,
      'x',
      2,
      3,
    ]);
    cancel.call(subject, undefined, 'a');
    expect([task.isCanceled, work.isCanceled]).to.eql([true, false]);
    expect(make(async(7)).run().timeout()).to.equal(7);
    expect(make(async('name')).run().label()).to.equal('name');
  });

  it('passes the task first with scopeArg, wherever it stands in the stack', async () => {
    class Subject {
      @async({ scopeArg: true }) @label('x') @cancel *run(task, n) {
        return [task === CPromise.current, task.label(), n];
      }
    }
    expect(await new Subject().run(1)).to.eql([true, 'run', 1]);
  });

  it('stacks with a decorator from elsewhere', async () => {
    const twice = (method, _key, descriptor) => {
      const wrap = (fn) =>
        function (n) {
          return fn.call(this, n).then((value) => value * 2);
        };
      return experimental ? { ...descriptor, value: wrap(descriptor.value) } : wrap(method);
    };
    class Subject {
      @label('x') @twice @async *run(n) {
        return n;
      }
    }
    const task = new Subject().run(4);
    expect([task.label(), await task]).to.eql(['x', 8]);
  });
});

describe('the settings', () => {
  it('@timeout cancels each call in its own time', async () => {
    const clock = fakeClock();
    const subject = make(timeout(100));
    const first = subject.run();
    await clock.tickAsync(60);
    const second = subject.run();
    await clock.tickAsync(40);
    await expectCanceled(first, E_REASON_TIMEOUT);
    expect(second.isPending).to.be.true;
  });

  it('@label names the task; bare, it keeps the name of the method', () => {
    const labels = [label('x'), label, label()].map((decorator) => make(decorator).run().label());
    expect(labels).to.eql(['x', 'run', 'run']);
  });

  it('@atomic lets the work end, or lets it go', async () => {
    for (const decorator of [atomic, atomic(), atomic('await')]) {
      const work = pendingTask();
      const task = make(decorator).run(work);
      task.cancel();
      expect(work.isCanceled).to.be.false;
      work.resolve();
      await expectCanceled(task);
    }
    expect(make(atomic('detached')).run().cancel()).to.be.false;
  });

  it('may be worked out from the instance on each call', () => {
    fakeClock();
    const subject = make(
      timeout((instance) => instance.limit),
      innerWeight(function () {
        return this.steps;
      }),
    );
    expect(subject.run().timeout()).to.be.undefined;
    const task = Object.assign(subject, { limit: 5, steps: 4 }).run();
    expect([task.timeout(), task.innerWeight()]).to.eql([5, 4]);
  });
});

describe('the handlers', () => {
  it('@progress observes, over @innerWeight', async () => {
    const [handler, work] = [sinon.spy(), pendingTask()];
    const subject = make(progress(handler), innerWeight(2));
    const task = subject.run(work);
    work.progress(0.5, 'data');
    expect(handler.args).to.eql([[0.25, work, 'data', subject]]);
    await (work.resolve(), task);
    expect(handler.lastCall.args[0]).to.equal(1);
    expect(handler.alwaysCalledOn(subject)).to.be.true;
  });

  it('@canceled handles a cancel and nothing else', async () => {
    const handler = sinon.stub().returns('instead');
    const subject = make(canceled(handler));
    const task = subject.run();
    task.cancel('why');
    expect(await task).to.equal('instead');
    expect(await subject.run(1)).to.equal(1);
    expect(await reasonOf(subject.run(CPromise.reject('bad')))).to.equal('bad');
    sinon.assert.calledOnceWithExactly(handler, sinon.match({ message: 'why' }), task, subject);
    expect(handler.calledOn(subject)).to.be.true;
  });

  it('@done sees every outcome and replaces it', async () => {
    const subject = make(
      done((value, isRejected, _link, instance) => [value, isRejected, instance]),
    );
    expect(await subject.run(1)).to.eql([1, false, subject]);
    expect(await subject.run(CPromise.reject('bad'))).to.eql(['bad', true, subject]);
  });

  for (const [name, decorator] of Object.entries({ canceled, done })) {
    it(`@${name} gives undefined with no handler`, async () => {
      for (const form of [decorator, decorator()]) {
        const task = make(form).run();
        task.cancel();
        expect(await task).to.be.undefined;
      }
    });

    it(`@${name} runs a generator to its end, even in a halt`, async () => {
      const subject = make(
        decorator(function* () {
          this.result = yield Promise.resolve('cleaned');
        }),
      );
      await subject.run().halt();
      expect(subject.result).to.equal('cleaned');
    });
  }
});

describe('@listen and @cancel', () => {
  const secret = Symbol();
  class Loader {
    @listen *plain() {
      yield pendingTask();
    }
    @listen('a') *named() {
      yield pendingTask();
    }
    @listen(['a', secret]) *both() {
      yield pendingTask();
    }
    @cancel stop(value) {
      return value;
    }
    @cancel(E_REASON_DISPOSED, 'a') stopNamed() {}
    @decorators.cancel('why', secret) async stopSecret() {}
  }
  const startAll = (loader) => [loader.plain(), loader.named(), loader.both()];
  const canceledOf = (tasks) => tasks.map((task) => task.isCanceled);

  it('cancel the tasks of one controller of one instance, again and again', async () => {
    const [loader, other] = [new Loader(), startAll(new Loader())];
    for (let round = 0; round < 2; round++) {
      for (const [method, expected] of [
        ['stop', [true, false, false]],
        ['stopNamed', [false, true, true]],
        ['stopSecret', [false, false, true]],
      ]) {
        const tasks = startAll(loader);
        loader[method]();
        expect(canceledOf(tasks)).to.eql(expected);
      }
    }
    expect(canceledOf(other)).to.eql([false, false, false]);
  });

  it('carry the reason', async () => {
    const loader = new Loader();
    const [, named, both] = startAll(loader);
    loader.stopSecret();
    loader.stopNamed();
    expect((await expectCanceled(both)).message).to.equal('why');
    await expectCanceled(named, E_REASON_DISPOSED);
  });

  it('leave a method that only cancels as it was', () => {
    expect(new Loader().stop(5)).to.equal(5);
    expect(CPromise.isCPromise(new Loader().stopSecret())).to.be.false;
  });

  it('keep only the latest call, in either order', async () => {
    for (const subject of [make(listen, cancel), make(cancel(), listen())]) {
      const [first, second] = [subject.run(), subject.run(2)];
      await expectCanceled(first);
      expect(await second).to.equal(2);
    }
  });

  it('add no callback to the arguments of an async method', async () => {
    class Subject {
      @listen @cancel async run(...args) {
        return args;
      }
    }
    expect(await new Subject().run(1)).to.eql([1]);
  });

  it('cancel.call cancels now, and a listener may start the next call', async () => {
    const loader = new Loader();
    let next;
    const task = loader.named().onCancel(() => (next = loader.named()));
    cancel.call(loader, 'now', 'a');
    cancel.call(loader, 'nothing listens', 'unknown');
    expect((await expectCanceled(task)).message).to.equal('now');
    expect(next.isCanceled).to.be.false;
    cancel.call(loader, undefined, 'a');
    expect(next.isCanceled).to.be.true;
  });

  it('take a controller or a signal from outside', async () => {
    const controller = new AbortController();
    const tasks = [controller, controller.signal].map((source) => make(listen(source)).run());
    await make(cancel('outside', controller)).run(1);
    for (const task of tasks) expect((await expectCanceled(task)).message).to.equal('outside');
  });

  it('hold neither finished tasks nor the instance', async () => {
    let subject = make(listen);
    expect(await isCollected(new WeakRef(subject.run(1)))).to.be.true;
    const reference = new WeakRef(subject);
    subject = undefined;
    expect(await isCollected(reference), String(subject)).to.be.true;
  });
});

describe('bad input', () => {
  for (const [use, message] of [
    [() => make(timeout), '@timeout must be a number >= 0, got undefined'],
    [() => make(innerWeight), '@innerWeight must be a finite number'],
    [() => make(progress), '@progress: handler must be a function, got undefined'],
    [() => timeout(-1), 'got -1'],
    [() => label(5), '@label must be a string'],
    [() => atomic('very'), '@atomic must be one of'],
    [() => async({ timeot: 1 }), '@async: unknown option "timeot"'],
    [() => async({ listen: 5 }), '@async: listen must be'],
    [() => listen([null]), '@listen: id must be'],
    [() => cancel('why', 5), '@cancel: id must be'],
    [() => done('x'), '@done: handler must be a function'],
  ]) {
    it(`is refused when the class is defined: ${message}`, () => {
      expect(use).to.throw(message);
    });
  }

  it('names a member that is not a method', () => {
    const field = () => {
      class Subject {
        @async load = function* () {};
      }
      return Subject;
    };
    const getter = () => {
      class Subject {
        @timeout(1) get size() {
          return 1;
        }
      }
      return Subject;
    };
    expect(field).to.throw(TypeError, '@async is for methods, and load is not one');
    expect(getter).to.throw(TypeError, '@timeout is for methods, and size is not one');
  });

  it('stops a call before its work starts', () => {
    const body = sinon.spy();
    class Subject {
      @listen *unbound() {
        body();
      }
      @timeout(() => 'soon') *late() {
        body();
      }
    }
    const { unbound } = new Subject();
    expect(() => unbound()).to.throw(TypeError, 'is the method bound?');
    expect(() => new Subject().late()).to.throw(TypeError, 'got "soon"');
    expect(body.called).to.be.false;
  });
});

// TypeScript has no experimental decorators for private names.
if (!experimental) {
  it('work on a private method', async () => {
    class Subject {
      @listen *#load() {
        yield pendingTask();
      }
      start = () => this.#load();
    }
    const subject = new Subject();
    const task = subject.start();
    cancel.call(subject);
    await expectCanceled(task);
  });
}
