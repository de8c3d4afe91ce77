import { format } from 'node:util';
import { expect } from 'chai';
import { CPromise, CanceledError } from 'coscope';
import { fakeClock, pendingTask, turn } from '../../support/helpers.js';

describe('seeing inside', () => {
  const states = {
    pending: [() => {}, ['isPending']],
    paused: [(task) => task.pause(), ['isPending', 'isPaused']],
    fulfilled: [(task) => task.resolve(1), []],
    rejected: [(task) => task.reject(new Error('boom')).catch(() => {}), ['isRejected']],
    canceled: [(task) => task.cancel(), ['isRejected', 'isCanceled']],
  };
  for (const [state, [enter, flags]] of Object.entries(states)) {
    it(`shows a ${state} task in its getters, its snapshot and one printed line`, () => {
      const task = pendingTask('job');
      enter(task);
      for (const name of ['isPending', 'isPaused', 'isRejected', 'isCanceled'])
        expect(task[name], name).to.equal(flags.includes(name));
      expect(task.inspect().state).to.equal(state);
      for (const line of [String(task), format(task), format({ task })]) {
        expect(line).to.include('job').and.include(state).and.not.include('\n');
      }
    });
  }

  it("labels a task with its body's name, until it is given another", () => {
    function* load() {
      yield pendingTask();
    }
    const tasks = [
      CPromise.run(load),
      CPromise.promisify(load)(),
      CPromise.resolve(load),
      pendingTask().spawn(load),
    ];
    expect(tasks.map((task) => task.label())).to.eql(['load', 'load', 'load', 'load']);
    expect(tasks[0].label('other').label()).to.equal('other');
    expect(pendingTask().label()).to.equal('');
  });

  it('keeps the label once the body has ended', async () => {
    const task = CPromise.run(function* load() {
      yield;
    });
    await task;
    expect(task.label()).to.equal('load');
  });

  it('has the upstream link as parent, and no other task that it waits on', () => {
    const source = pendingTask();
    expect(source.then().parent).to.equal(source);
    expect(source.parent).to.equal(undefined);
    expect(
      CPromise.run(function* () {
        yield source;
      }).parent,
    ).to.equal(undefined);
  });

  it('lists the chain in scopes, or only its pending links', () => {
    const first = CPromise.resolve();
    const second = first.then(() => pendingTask());
    const third = second.then();
    expect(third.scopes()).to.have.ordered.members([third, second, first]);
    expect(third.scopes(true)).to.have.ordered.members([third, second]);
  });

  it('tells tasks and canceled errors from other values', () => {
    const values = [
      pendingTask(),
      new CanceledError(),
      Promise.resolve(),
      { then() {} },
      CPromise,
      null,
      undefined,
    ];
    expect(values.filter(CPromise.isCPromise)).to.have.ordered.members([values[0]]);
    expect(values.filter(CPromise.isCanceledError)).to.have.ordered.members([values[1]]);
  });

  describe('the tree', () => {
    let clock, task;
    beforeEach(() => {
      clock = fakeClock();
      task = CPromise.run(function* page() {
        this.timeout(500).spawn(pendingTask('heartbeat'));
        yield CPromise.all([
          pendingTask('upload').progress(0.5),
          CPromise.delay(100).label('wait'),
        ]).label('both');
      });
    });
    const node = (label, progress, timeLeft, ...children) => ({
      label,
      state: 'pending',
      progress,
      timeLeft,
      children,
    });
    const labels = ({ label, children }) => [label, ...children.flatMap(labels)];

    it('is plain data: what a task waits on, then what it owns', async () => {
      task.captureProgress();
      await clock.tickAsync(40);
      expect(JSON.parse(JSON.stringify(task.inspect())))
        .to.eql(task.inspect())
        .and.eql(
          node(
            'page',
            0.25,
            460,
            node('both', 0.25, null, node('upload', 0.5, null), node('wait', 0, 60)),
            node('heartbeat', 0, null),
          ),
        );
    });

    it('shows progress that nobody observes, without starting to observe it', () => {
      expect(task.inspect().progress).to.equal(0.25);
      expect(task.isCaptured).to.equal(false);
    });

    it('drops what has finished', async () => {
      await clock.tickAsync(100);
      expect(labels(task.inspect())).to.eql(['page', 'both', 'upload', 'heartbeat']);
      await task.halt();
      expect(task.inspect()).to.deep.include({ state: 'canceled', timeLeft: null, children: [] });
    });

    it('shows the time left standing still in a pause', async () => {
      await clock.tickAsync(40);
      task.pause();
      await clock.tickAsync(1000);
      expect(task.inspect()).to.include({ state: 'paused', timeLeft: 460 });
    });

    it('shows no time left for a timeout that has fired', async () => {
      const survivor = pendingTask()
        .catch(() => pendingTask())
        .timeout(10);
      await clock.tickAsync(20);
      expect(survivor.inspect()).to.include({ state: 'pending', timeLeft: null });
    });

    it('keeps the lines of a deep drawing short', () => {
      for (let depth = 0; depth < 200; depth++) task = task.then();
      const lines = task.toString(true).split('\n');
      expect(lines).to.have.length(205);
      expect(Math.max(...lines.map((line) => line.length))).to.be.below(200);
    });

    it('draws shared work in full only once', () => {
      const lines = CPromise.all([task, task.then()]).toString(true).split('\n');
      const count = (text) => lines.filter((line) => line.includes(text)).length;
      expect([count('page'), count('shared'), count('upload')]).to.eql([2, 1, 1]);
    });

    it('shows the cleanup that a task is waiting for', async () => {
      task
        .defer(function* flush() {
          yield pendingTask('disk');
        })
        .cancel();
      await turn();
      expect(labels(task.inspect())).to.eql(['page', 'flush', 'disk']);
    });

    it('is drawn by toString(true), a task a line, indented by depth', () => {
      const lines = task.toString(true).split('\n');
      const columns = labels(task.inspect()).map((label, index) => lines[index].indexOf(label));
      const [page, both, upload, wait, heartbeat] = columns;
      expect(lines).to.have.length(5);
      expect([page >= 0, both > page, upload > both, wait === upload, heartbeat === both]).to.eql(
        Array(5).fill(true),
      );
      expect(task.toString()).not.to.include('\n');
    });

    it('stays finite when tasks wait on each other', async () => {
      const first = CPromise.run(function* first() {
        yield;
        yield second;
      });
      const second = CPromise.run(function* second() {
        yield first;
      });
      await turn();
      expect(labels(first.inspect()).slice(0, 2)).to.eql(['first', 'second']);
    });
  });
});
