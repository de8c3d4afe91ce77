import { expect } from 'chai';
import { CPromise } from 'coscope';
import sinon from 'sinon';
import { fakeClock, pendingTask, turn } from '../../support/helpers.js';

describe('progress', () => {
  let clock;
  beforeEach(() => {
    clock = fakeClock();
  });
  /** The live list of what `task` emits. */
  function watch(task) {
    const values = [];
    task.progress((value) => values.push(value));
    return values;
  }
  const pendingTasks = (...weights) => weights.map((weight) => pendingTask().weight(weight));
  /** Runs each step in a turn of its own. */
  async function play(...steps) {
    for (const step of steps) {
      step();
      await turn();
    }
  }

  describe('of one task', () => {
    it('can be set, read and observed, with its source and data', async () => {
      const [task, listener] = [pendingTask(), sinon.spy()];
      expect(task.progress()).to.equal(0);
      expect(task.progress(listener).progress(0.25, 'data').progress()).to.equal(0.25);
      await turn();
      expect(listener.callCount).to.equal(1);
      expect(listener.firstCall.args).to.have.ordered.members([0.25, task, 'data']);
    });

    it('is clamped, and rounded to ten places', () => {
      const read = (value) => pendingTask().progress(value).progress();
      expect([-1, 7, Infinity, 1 / 3, 0.1 + 0.2].map(read)).to.eql([0, 1, 1, 0.3333333333, 0.3]);
    });

    it('emits each change, no repeat, and 1 before it is done', async () => {
      const task = pendingTask();
      const values = watch(task);
      task.onDone(() => values.push('done'));
      await task.progress(0.1).progress(0.1).progress(0.2).progress(0.3).resolve();
      expect(values).to.eql([0.1, 0.2, 0.3, 1, 'done']);
    });

    it('may be set back by hand', () => {
      const task = pendingTask();
      const values = watch(task);
      task.progress(0.5).progress(0.2);
      expect(values).to.eql([0.5, 0.2]);
    });

    it('tells a listener that comes after fulfilment of 1', () => {
      expect(watch(CPromise.resolve())).to.eql([1]);
    });

    it('stays where it was after a failure or a cancel', async () => {
      const tasks = pendingTasks(1, 1).map((task) => task.progress(0.5));
      const values = tasks.map(watch);
      tasks[0].cancel();
      await tasks[1].reject().catch(() => {});
      expect(tasks.map((task) => task.progress(0.9).progress())).to.eql([0.5, 0.5]);
      expect(values).to.eql([[], []]);
    });

    it('is 1 for a fulfilled task that nobody observed', () => {
      expect(CPromise.resolve().progress()).to.equal(1);
    });
  });

  describe('capture', () => {
    const observers = {
      'progress(listener)': (task) => task.progress(() => {}),
      "on('progress')": (task) => task.on('progress', () => {}),
      'progress()': (task) => (task.progress(), task),
      'captureProgress()': (task) => task.captureProgress(),
    };
    for (const [name, observe] of Object.entries(observers)) {
      it(`fires once, down the tree, on ${name}`, () => {
        const [work, onCapture] = [pendingTask(), sinon.spy()];
        const task = CPromise.all([work.onCapture(onCapture).progress(0.5).then()]);
        expect([task.isCaptured, work.isCaptured, onCapture.callCount]).to.eql([false, false, 0]);
        observe(observe(task));
        expect([task.isCaptured, work.isCaptured, onCapture.callCount]).to.eql([true, true, 1]);
        expect(task.progress()).to.equal(0.25);
      });
    }

    it('reaches work that an observed body starts later', async () => {
      const work = pendingTask().onCapture(() => queueMicrotask(() => work.progress(0.5)));
      const values = watch(
        CPromise.run(function* () {
          this.innerWeight(2);
          yield Promise.resolve();
          yield work;
        }),
      );
      await turn();
      expect(values).to.eql([0.5, 0.75]);
    });

    it('takes in what was set before it', () => {
      const [first, second] = pendingTasks(1, 1);
      expect(CPromise.all([first.progress(0.5), second]).progress()).to.equal(0.25);
    });

    it('with throttle thins the events, and the last always comes', async () => {
      const events = [];
      const task = pendingTask()
        .captureProgress({ throttle: 100 })
        .progress((value) => events.push([Date.now(), value]));
      task.progress(0.1).progress(0.2).progress(0.3);
      expect(task.progress()).to.equal(0.3);
      await clock.tickAsync(150);
      await task.progress(0.4).resolve();
      expect(events).to.eql([
        [0, 0.1],
        [100, 0.3],
        [150, 1],
      ]);
    });

    it('with throttle delivers a held value before a cancel ends the task', async () => {
      const task = pendingTask().captureProgress({ throttle: 100 });
      const values = watch(task);
      await task.progress(0.1).progress(0.2).halt();
      expect(values).to.eql([0.1, 0.2]);
    });

    it('takes an innerWeight', () => {
      expect(pendingTask().captureProgress({ innerWeight: 4 }).innerWeight()).to.equal(4);
    });
  });

  describe('of a chain', () => {
    it('is the mean of its links, with the source and data of each change', async () => {
      const [first, second] = pendingTasks(1, 1);
      const events = [];
      const chain = first
        .then(() => second)
        .progress((value, source, data) => events.push([value, data && source, data]));
      await play(
        () => first.progress(0.5, 'a'),
        () => first.resolve(),
        () => second.progress(0.5, 'b'),
        () => second.resolve(),
      );
      expect(events.map(([value]) => value)).to.eql([0.25, 0.5, 0.75, 1]);
      expect(events[0]).to.have.ordered.members([0.25, first, 'a']);
      expect(events[2]).to.have.ordered.members([0.75, second, 'b']);
      expect(chain.progress()).to.equal(1);
    });

    it('weighs its links, and skips those of weight 0', async () => {
      const chain = CPromise.delay(10)
        .then(() => {})
        .weight(0)
        .delay(10)
        .weight(3)
        .delay(10)
        .weight(6);
      const values = watch(chain);
      expect([pendingTask().weight(), chain.weight(), chain.totalWeight()]).to.eql([1, 6, 10]);
      await clock.runAllAsync();
      expect(values).to.eql([0.1, 0.4, 1]);
    });

    it('counts only the links that were pending when it was first observed', async () => {
      const chain = CPromise.delay(10).delay(10).delay(10);
      await clock.tickAsync(15);
      const values = watch(chain);
      await clock.runAllAsync();
      expect([values, chain.totalWeight()]).to.eql([[0.5, 1], 2]);
    });

    it('counts a given total weight beyond that of its links as work done before', async () => {
      const values = watch(CPromise.delay(10).delay(10).totalWeight(4));
      await clock.runAllAsync();
      expect(values.slice(-2)).to.eql([0.75, 1]);
    });

    it('has no weight left once it has settled', () => {
      expect(CPromise.resolve().totalWeight(3).totalWeight()).to.equal(0);
    });

    it('is folded into one step by aggregate', async () => {
      const values = [undefined, 3].map((weight) =>
        watch(CPromise.delay(10).delay(10).aggregate(weight).delay(10)),
      );
      await clock.runAllAsync();
      expect(values).to.eql([
        [0.25, 0.5, 1],
        [0.375, 0.75, 1],
      ]);
    });

    it('is told apart for two observers of one source', async () => {
      const source = pendingTask();
      const values = [source, source.then(), source.then().then().then()].map(watch);
      await play(() => source.progress(0.5));
      expect(values).to.eql([[0.5], [0.25], [0.125]]);
    });
  });

  describe('of a body', () => {
    const sequence = (innerWeight, steps) =>
      CPromise.run(function* () {
        if (innerWeight !== undefined) this.innerWeight(innerWeight);
        for (const step of steps) yield step;
      });

    it("is the finished yields' weights plus the current one's share, over innerWeight", async () => {
      const [light, heavy] = pendingTasks(1, 3);
      const values = watch(sequence(4, [light, heavy]));
      await play(
        () => light.progress(0.5),
        () => light.resolve(),
        () => heavy.progress(0.5),
        () => heavy.resolve(),
      );
      expect(values).to.eql([0.125, 0.25, 0.625, 1]);
    });

    it('counts native promises, and yields that finished before it was observed', async () => {
      const task = sequence(4, [Promise.resolve(), CPromise.resolve().weight(2), pendingTask()]);
      await turn();
      expect(task.captureProgress().progress()).to.equal(0.75);
    });

    it('nests', async () => {
      const work = pendingTask();
      const values = watch(sequence(2, [sequence(2, [work])]));
      await play(() => work.progress(0.5));
      expect(values).to.eql([0.125]);
    });

    it('stays below 1 until it fulfils, although it yields more than its innerWeight', async () => {
      const steps = pendingTasks(1, 1);
      const task = sequence(undefined, steps);
      const values = watch(task);
      await play(
        () => steps[0].progress(0.5),
        () => steps[0].resolve(),
        () => steps[1].progress(1),
      );
      expect([task.innerWeight(), values[0]]).to.eql([1, 0.5]);
      expect(Math.max(task.progress(), ...values)).to.be.below(1);
      await play(() => steps[1].resolve());
      expect(values.at(-1)).to.equal(1);
    });

    it('is left to the body with innerWeight(0)', async () => {
      const [first, second] = pendingTasks(1, 1);
      const task = sequence(0, [first, second]);
      const values = watch(task);
      await play(
        () => first.progress(0.9),
        () => task.progress(0.3),
        () => first.resolve(),
        () => second.resolve(),
      );
      expect(values).to.eql([0.3, 1]);
    });

    it('never falls when the work below does, or when innerWeight grows', async () => {
      const work = pendingTask();
      const task = sequence(1, [work]);
      const values = watch(task);
      await play(
        () => work.progress(0.4),
        () => work.progress(0.1),
        () => task.innerWeight(2),
        () => work.progress(0.9),
      );
      expect(values).to.eql([0.4, 0.45]);
    });

    it('ignores its children', async () => {
      const task = sequence(1, [pendingTask()]);
      const values = watch(task);
      await play(() => task.spawn(pendingTask()).progress(0.5).resolve());
      expect(values).to.eql([]);
    });
  });

  describe('of a group', () => {
    for (const method of ['all', 'allSettled']) {
      it(`is the weighted mean of the members of ${method}`, async () => {
        const [light, heavy] = pendingTasks(1, 3);
        const values = watch(CPromise[method]([light, heavy]));
        await play(
          () => heavy.progress(0.5),
          () => light.progress(0.5),
          () => heavy.resolve(),
          () => light.resolve(),
        );
        expect(values).to.eql([0.375, 0.5, 0.875, 1]);
      });
    }

    it('counts plain values, native promises and settled failures as finished members', async () => {
      const group = CPromise.allSettled([
        1,
        Promise.resolve(),
        CPromise.reject(),
        pendingTask(),
      ]).captureProgress();
      await turn();
      expect(group.progress()).to.equal(0.75);
    });

    for (const [name, input] of Object.entries({
      'an array': [1, 2, 3, 4],
      'a set': new Set([1, 2, 3, 4]),
    })) {
      it(`counts the items of ${name} that have no slot yet`, async () => {
        const values = watch(
          CPromise.all(input, { concurrency: 1, mapper: () => CPromise.delay(10) }),
        );
        await clock.runAllAsync();
        expect(values).to.eql([0.25, 0.5, 0.75, 1]);
      });
    }

    it('is taken over innerWeight for a source of unknown length', async () => {
      function* source() {
        this.innerWeight(4);
        for (let item = 0; item < 3; item++) yield CPromise.delay(10);
      }
      const values = watch(CPromise.all(source, { concurrency: 1 }));
      await clock.runAllAsync();
      expect(values.slice(0, 2).concat(values.at(-1))).to.eql([0.25, 0.5, 1]);
    });

    for (const method of ['race', 'any']) {
      it(`is that of the leader in ${method}`, async () => {
        const [first, second] = pendingTasks(1, 5);
        const values = watch(CPromise[method]([first, second]));
        await play(
          () => first.progress(0.4),
          () => second.progress(0.2),
          () => second.progress(0.6),
          () => first.resolve(),
        );
        expect(values).to.eql([0.4, 0.6, 1]);
      });
    }

    it('follows a weight that changes while it is observed', async () => {
      const [first, second] = pendingTasks(1, 1);
      const values = watch(CPromise.all([first, second]));
      await play(
        () => first.progress(0.5),
        () => first.weight(3),
      );
      expect(values).to.eql([0.25, 0.375]);
    });

    it('stays exact over an update of each of very many members', () => {
      const members = Array.from({ length: 20000 }, () => pendingTask());
      const values = watch(CPromise.all(members));
      for (const member of members) member.progress(0.5);
      expect([values.length, values.at(-1)]).to.eql([20000, 0.5]);
    });

    it('stays a number when nothing has any weight', async () => {
      const [first, second] = pendingTasks(0, 0);
      const group = CPromise.all([first, second]).weight(0);
      const values = watch(group);
      await play(
        () => first.resolve(),
        () => values.push(group.progress()),
        () => second.resolve(),
      );
      expect(values).to.eql([0, 1]);
    });

    it('does not jump when a member of any fails', async () => {
      const [first, second] = pendingTasks(1, 1);
      const values = watch(CPromise.any([first, second]));
      await play(
        () => first.reject(),
        () => second.progress(0.5),
      );
      expect(values).to.eql([0.5]);
    });

    it('does not move towards 1 because its members are canceled', async () => {
      const group = CPromise.all(pendingTasks(1, 1, 1));
      const values = watch(group);
      await play(() => group.cancel());
      expect(values).to.eql([]);
    });
  });

  describe('of a delay', () => {
    const cases = {
      'is reported each second': [[4000], [0.25, 0.5, 0.75, 1]],
      'is reported each progressTick': [
        [500, 'value', { progressTick: 200 }],
        [0.4, 0.8, 1],
      ],
      'is not reported when it is no longer than 1.5 ticks': [[1500], [1]],
      'is not reported with a tick of 0': [[4000, 'value', { progressTick: 0 }], [1]],
    };
    for (const [title, [args, expected]] of Object.entries(cases)) {
      it(title, async () => {
        const values = watch(CPromise.delay(...args));
        await clock.runAllAsync();
        expect(values).to.eql(expected);
        expect(Date.now()).to.equal(args[0]);
      });
    }

    it('costs no tick until it is observed', async () => {
      const task = CPromise.delay(4000);
      await clock.nextAsync();
      expect([Date.now(), task.isPending]).to.eql([4000, false]);
    });

    it('counts the time before it was observed, and not the time in a pause', async () => {
      const task = CPromise.delay(4000);
      await clock.tickAsync(1000);
      const values = watch(task);
      task.pause();
      await clock.tickAsync(9000);
      task.resume();
      await clock.runAllAsync();
      expect(values.filter((value) => value > 0.25)).to.eql([0.5, 0.75, 1]);
    });
  });

  it('of a retry counts each delay and attempt as the whole job, by delayWeight, and never falls', async () => {
    const attempts = pendingTasks(1, 1);
    const values = watch(
      CPromise.retry((attempt) => attempts[attempt], { retries: 2, delay: 10, delayWeight: 3 }),
    );
    await play(
      () => attempts[0].progress(0.5),
      () => attempts[0].reject(),
      () => clock.tick(10),
      () => attempts[1].progress(0.5),
      () => attempts[1].resolve(),
    );
    expect(values).to.eql([0.5, 0.75, 0.875, 1]);
  });
});
