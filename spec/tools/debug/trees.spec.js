import { expect } from 'chai';
import { CPromise, createLimiter, createRunner } from 'coscope';
import { enableDebug, formatTasks, inspectTask, liveTasks } from 'coscope/debug';
import { createChannel, produce, subscribe } from 'coscope/streams';
import sinon from 'sinon';
import { isCollected, pendingTask, reasonOf, strayErrors, turn } from '../../support/helpers.js';
import { lineAt, useDebug } from './support.js';

const forever = () => new Promise(() => {});
const labels = () => liveTasks().map(({ label }) => label);
const sketch = () => formatTasks().replace(/ at file:\S+|, \d+ ms old/g, '');

describe('coscope/debug: live tasks', () => {
  const debug = useDebug();

  it('shows nothing for a runner, limiter, channel or subscription that is idle', async () => {
    await createRunner(() => {})();
    await createLimiter().run(() => {});
    await createChannel({ capacity: 1 }).send('item');
    subscribe(new EventTarget(), 'message');
    expect(labels()).to.eql([]);
  });

  it('shows a producer as a root', async () => {
    const items = produce(() => pendingTask('query'));
    items.next();
    await turn();
    expect(labels()).to.eql(['producer', 'receive']);
    await items.return();
  });

  it('gives every tree, though nobody holds a root', async () => {
    const load = CPromise.promisify(function* load() {
      yield forever();
    });
    CPromise.run(function* page() {
      this.spawn(function* heartbeat() {
        yield CPromise.delay(500);
      });
      yield [load(), pendingTask('posts').progress(0.5)];
    });
    pendingTask('socket').then(String).catch(String);
    await debug.clock.tickAsync(100);
    globalThis.gc();

    expect(sketch().split('\n')).to.deep.equal([
      'page <pending 25%>',
      '├─ all <pending 25%>',
      '│  ├─ load <pending, waits on a promise>',
      '│  └─ posts <pending 50%>',
      '└─ heartbeat <pending>',
      '   └─ delay <pending, 400 ms left>',
      'catch <pending>',
      '└─ then <pending>',
      '   └─ socket <pending>',
    ]);
    const [page] = JSON.parse(JSON.stringify(liveTasks()));
    expect(page).to.include({ isBody: true, age: 100, timeoutSetAt: null, waitsOn: null });
  });

  it('knows where each kind of task was started', () => {
    function* body() {
      yield forever();
    }
    const source = pendingTask();
    const promisified = CPromise.promisify(body);
    const runner = createRunner(body);
    const starters = [
      () => CPromise.run(body),
      () => promisified(),
      () => new CPromise(),
      () => source.then(),
      () => source.spawn(body),
      () => CPromise.delay(5),
      () => CPromise.retry(body),
      () => CPromise.all([1], { mapper: body }),
      () => CPromise.resolve(forever()),
      () => runner(),
    ];
    for (const start of starters) {
      expect(lineAt(inspectTask(start()).startedAt)).to.include(String(start));
    }
  });

  it('gives what the runtime starts later the place of the work that it is for', async () => {
    const task = CPromise.run(function* outer() {
      yield null;
      yield [forever()];
    });
    await turn();
    const { startedAt, children } = inspectTask(task);
    expect(children[0]).to.include({ label: 'all', startedAt, waitsOn: 'promise' });
  });

  it('knows where the timeout and the deadline were set', () => {
    const task = pendingTask();
    task.timeout(100);
    task.deadline(200);
    expect(lineAt(inspectTask(task).timeoutSetAt)).to.include('task.timeout(100)');
    expect(lineAt(inspectTask(task).deadlineSetAt)).to.include('task.deadline(200)');
    expect(formatTasks()).to.match(/, timeout set at file:.*, deadline set at file:/);
    expect(inspectTask(task.timeout(0)).timeoutSetAt).to.equal(null);
  });

  for (const limit of ['timeout', 'deadline']) {
    it(`has the error of a ${limit} tell both places, once`, async () => {
      const inner = new CPromise(null, 'inner');
      inner[limit](10);
      const reason = reasonOf(inner.then().deadline(50));
      await debug.clock.tickAsync(10);
      const { stack } = await reason;
      const frame = limit === 'deadline' ? '\n    at async .*' : '';
      const [, setAt, startedAt] = RegExp(
        `\n    10 ms in inner\n    ${limit} set at (.*)\n    task started at (.*)${frame}$`,
      ).exec(stack);
      expect(lineAt(setAt)).to.include('inner[limit](10)');
      expect(lineAt(startedAt)).to.include("new CPromise(null, 'inner')");
    });
  }

  it('draws shared work once', () => {
    const shared = pendingTask('source').then().label('shared');
    shared.then().label('first');
    shared.then().label('second');
    expect(sketch()).to.match(/second <pending>\n└─ shared <pending> \(shared\)$/);
  });

  it('shows tasks that wait on each other, which have no root', async () => {
    const first = CPromise.run(function* first() {
      yield null;
      yield second;
    });
    const second = CPromise.run(function* second() {
      yield [first, pendingTask('other')];
    });
    await turn();
    expect(sketch().split('\n')).to.deep.equal([
      'first <pending>',
      '└─ second <pending>',
      '   └─ all <pending, waits on a task above it>',
      '      └─ other <pending>',
    ]);
  });

  it('shows a deferred function only once it runs', async () => {
    const task = pendingTask('owner').defer(function close() {
      return forever();
    });
    expect(sketch()).to.equal('owner <pending>');
    task.resolve();
    await turn();
    expect(sketch()).to.equal('owner <pending>\n└─ close <pending, waits on a promise>');
  });

  it('leaves out tasks that have ended or never began', async () => {
    await CPromise.run(function* () {
      yield [CPromise.resolve(1).then()];
    });
    await reasonOf(
      CPromise.promisify(function* ({ id }) {
        yield id;
      })(),
    );
    await turn();
    expect(labels()).to.deep.equal([]);
  });

  it('includes the body that asks', () =>
    CPromise.run(function* asking() {
      expect(labels()).to.deep.equal(['asking']);
    }));

  it('copes with a tree that is deeper than the stack', () => {
    let task = pendingTask();
    for (let depth = 0; depth < 12_000; depth++) task = task.then();
    const lines = formatTasks().split('\n');
    expect(lines).to.have.length(12_001);
    expect(lines.at(-1).length).to.be.below(400);
  });

  it('leaves the stack of a failure as it is without debugging', async () => {
    // Debugging adds frames of its own, which count against the limit before they are dropped.
    sinon.stub(Error, 'stackTraceLimit').value(50);
    const inner = CPromise.promisify(function* inner() {
      yield null;
      throw new Error('boom');
    });
    const outer = CPromise.promisify(function* outer() {
      yield* inner();
    });
    const on = await reasonOf(outer());
    debug.disable();
    const off = await reasonOf(outer());
    expect(on.stack).to.equal(off.stack);
  });

  describe('keeps no finished task alive', () => {
    const cases = {
      'one that fulfilled': () => CPromise.delay(1).timeout(50).deadline(50),
      'a canceled body': () => {
        const task = CPromise.run(function* () {
          yield forever();
        });
        task.cancel();
        return task;
      },
      'one whose timeout nobody has seen yet': () => pendingTask().timeout(1),
      'a member of a group': () => {
        const items = [CPromise.delay(1)];
        CPromise.all(items);
        return items[0];
      },
      'one that never called back': () => CPromise.promisify((x) => x)(1).timeout(1),
      'a consumer that left shared work': () => {
        const shared = pendingTask();
        shared.then();
        const link = shared.then();
        link.cancel();
        return link;
      },
      'a body that started one which is still pending': () =>
        CPromise.run(function* () {
          pendingTask().timeout(1000);
        }),
    };
    for (const [name, start] of Object.entries(cases)) {
      it(name, async () => {
        const reference = new WeakRef(start());
        await debug.clock.tickAsync(5);
        expect(await isCollected(reference)).to.equal(true);
      });
    }
  });
});

describe('coscope/debug: the switch', () => {
  const listeners = () => ['SIGUSR2', 'exit', 'beforeExit'].map((e) => process.listenerCount(e));

  it('is off until it is called, and once every call is undone', () => {
    const before = listeners();
    expect(liveTasks).to.throw(/debugging is off. Call enableDebug/);
    const first = enableDebug();
    const task = pendingTask('kept');
    const second = enableDebug();
    first();
    first();
    expect(labels()).to.deep.equal(['kept']);
    second();
    expect(liveTasks).to.throw(/debugging is off/);
    expect(listeners()).to.deep.equal(before);
    expect(inspectTask(task.then()).startedAt).to.equal(null);
  });

  it('lets go of pending tasks when it is switched off', async () => {
    const disable = enableDebug();
    const reference = new WeakRef(pendingTask());
    disable();
    expect(await isCollected(reference)).to.equal(true);
  });

  it('shows an older task below a new one, with no place', () => {
    const older = pendingTask('older');
    const disable = enableDebug();
    older.then();
    const trees = liveTasks();
    disable();
    expect(trees[0].children[0]).to.include({ label: 'older', startedAt: null, age: null });
  });

  it('gives warnings to the latest handler, and reports its failure as stray', async () => {
    const heard = [];
    const failure = new Error('handler');
    const undo = [
      enableDebug({ onWarning: () => heard.push('first') }),
      enableDebug({
        onWarning() {
          heard.push('second');
          throw failure;
        },
      }),
      enableDebug({ onWarning: undefined, patience: 1 }),
    ];
    await CPromise.run(function* () {
      yield null;
      this.timeout(0);
    }).timeout(10_000);
    undo.reverse().forEach((disable) => disable());
    expect(heard).to.deep.equal(['second']);
    expect(await strayErrors()).to.deep.equal([failure]);
  });

  it('refuses bad input', () => {
    expect(() => enableDebug({ patience: -1 })).to.throw(RangeError, 'patience');
    expect(() => enableDebug({ onWarning: 1 })).to.throw(TypeError, 'onWarning');
    expect(() => enableDebug({ quiet: true })).to.throw(TypeError, 'unknown option');
    expect(() => inspectTask(Promise.resolve())).to.throw(TypeError, 'must be a task');
    expect(() => formatTasks(pendingTask())).to.throw(TypeError, 'must be an array');
    expect(liveTasks).to.throw(/debugging is off/);
  });
});
