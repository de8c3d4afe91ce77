import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { CPromise, E_REASON_TIMEOUT, abortable, createRunner } from 'coscope';
import { each } from 'coscope/streams';
import sinon from 'sinon';
import {
  expectCanceled,
  fakeClock,
  pendingTask,
  reasonOf,
  waitingOn,
} from '../../support/helpers.js';

const source = readFileSync(new URL(import.meta.url), 'utf8').split('\n');

/** The `// @mark` of the line that a text such as `file:12:3` points to in this file. */
const markAt = (text) =>
  /\/\/ @(\w+)/.exec(source[/async-stack\.spec\.js:(\d+)/.exec(text)?.[1] - 1])?.[1];
const asyncLines = (error) =>
  error.stack.split('\n').filter((line) => line.startsWith('    at async '));
const namesIn = (error) => asyncLines(error).map((line) => line.split(' ')[6]);

const parseRow = CPromise.promisify(function* parseRow(work) {
  yield work;
  throw new Error('bad row'); // @thrown
});

describe("a failure's stack", () => {
  it("has the call of deadline, where the only bodies are the package's own", async () => {
    const clock = fakeClock();
    const reasons = [
      abortable((signal) => once(signal, 'abort')),
      CPromise.retry(() => pendingTask()),
      each([1], () => pendingTask()),
      createRunner(pendingTask)(),
    ].map((task) => reasonOf(task.deadline(5))); // @limit
    await clock.tickAsync(5);
    for (const reason of reasons) expect(markAt(asyncLines(await reason).at(-1))).to.equal('limit');
  });

  it('has the call of deadline, where no body can give it a frame', async () => {
    const clock = fakeClock();
    const bare = reasonOf(pendingTask().deadline(5)); // @deadline
    const inBody = reasonOf(parseRow(pendingTask()).then().deadline(5));
    await clock.tickAsync(5);
    expect(asyncLines(await bare).map(markAt)).to.eql(['deadline']);
    expect(namesIn(await inBody)).to.eql(['parseRow']);
  });

  it('has the exact line of each yield*, through raw helpers too, and none of our frames', async () => {
    function* helper() {
      yield* parseRow(); // @helper
    }
    const loadFile = CPromise.promisify(function* loadFile() {
      yield* helper(); // @loadFile
    });
    const error = await reasonOf(
      CPromise.run(function* () {
        yield* loadFile(); // @outer
      }),
    );
    expect(error.stack.split('\n').map(markAt).filter(Boolean)).to.eql([
      'thrown',
      'helper',
      'loadFile',
      'outer',
    ]);
    expect(namesIn(error).slice(0, 2)).to.eql(['helper', 'loadFile']);
    expect(error.stack).not.to.match(/dist|Generator|\.next|runInAsyncScope/);
  });

  for (const [way, wrap] of Object.entries({
    'a yield': () => parseRow(),
    'a group': () => [parseRow(), pendingTask()],
    'a pool': () => CPromise.all([1], { concurrency: 1, mapper: parseRow }),
    'a retry': () => CPromise.retry(parseRow, { delay: 0 }),
    links: () =>
      parseRow()
        .then()
        .finally(() => {}),
    'a native promise': () => Promise.reject(new Error('native')),
    'a child': (task) => (task.spawn(parseRow), pendingTask()),
  })) {
    it(`names the bodies that waited, through ${way}`, async () => {
      const inner = CPromise.run(function* loadFile() {
        yield;
        yield wrap(this);
      });
      const outer = CPromise.run(function* importAll() {
        return inner;
      });
      expect(namesIn(await reasonOf(outer)).slice(-2)).to.eql(['loadFile', 'importAll']);
    });
  }

  it('is complete up to a body by the time that body catches it', async () => {
    const stack = await CPromise.run(function* catcher() {
      try {
        yield parseRow();
      } catch (error) {
        return error.stack;
      }
    });
    expect(stack).to.include('at async catcher');
  });

  const nameless = () =>
    function* (work) {
      yield work ?? parseRow();
    };
  function owner() {
    const task = pendingTask();
    task.catch(() => {});
    return task;
  }
  const starters = {
    promisify: (body) => CPromise.promisify(body)(), // @promisify
    run: (body) => CPromise.run(body), // @run
    try: (body) => CPromise.try(body), // @try
    spawn: (body) => owner().spawn(body), // @spawn
    then: (body) => CPromise.resolve().then(body), // @then
    mapper: (mapper) => CPromise.all([undefined], { mapper }), // @mapper
  };
  for (const [entry, start] of Object.entries(starters)) {
    it(`tells a body with no name by the place of its ${entry}`, async () => {
      const task = start(nameless());
      expect(asyncLines(await reasonOf(task)).map(markAt)).to.eql([entry]);
    });
  }

  it('uses the label option', async () => {
    const task = CPromise.promisify(nameless(), { label: 'load' })();
    expect([task.label(), ...namesIn(await reasonOf(task))]).to.eql(['load', 'load']);
    expect(CPromise.promisify(parseRow, { label: 'again' })(pendingTask()).label()).to.equal(
      'again',
    );
    expect(CPromise.promisify((done) => done(), { label: 'plain' })().label()).to.equal('plain');
  });

  it('stays bounded, however many consumers, rounds and levels', async () => {
    const shared = parseRow();
    for (let index = 0; index < 500; index++)
      await reasonOf(waitingOn(shared).label(`consumer${index}`));
    const error = await reasonOf(shared);
    await reasonOf(
      CPromise.retry(
        function* attempt() {
          yield* shared;
        },
        { retries: 20, delay: 0 },
      ),
    );
    expect(asyncLines(error)).to.have.length.within(1, 32);
  });

  it('leaves frozen errors, other values and plain cancels untouched', async () => {
    for (const value of [Object.freeze(new Error('frozen')), { stack: 'data' }]) {
      const { stack } = value;
      expect(await reasonOf(waitingOn(Promise.reject(value)))).to.equal(value);
      expect(value.stack).to.equal(stack);
    }
    const task = CPromise.run(function* named() {
      yield* pendingTask();
    });
    const capture = sinon.spy(Error, 'captureStackTrace');
    task.cancel();
    expect((await expectCanceled(task)).stack).not.to.include('named');
    expect(capture.callCount).to.equal(0);
  });
});

describe('a body with no name', () => {
  it('is told by its place in a tree, however often it is run, and keeps its empty label', () => {
    const start = (body) => CPromise.run(body); // @start
    for (let call = 0; call < 20; call++) {
      const task = start(function* () {
        yield pendingTask('a text of its own');
      });
      expect([markAt(task.inspect().label), markAt(task.toString(true)), task.label()]).to.eql([
        'start',
        'start',
        '',
      ]);
    }
  });
});

describe('the error of a time limit', () => {
  const loadFile = CPromise.promisify(function* loadFile() {
    yield parseRow(new Promise(() => {})).then();
  });
  const importAll = CPromise.promisify(function* importAll() {
    yield loadFile();
  });

  async function limited(limit, start = importAll) {
    const clock = fakeClock();
    const error = reasonOf(start()[limit](17));
    await clock.tickAsync(17);
    return error;
  }

  for (const limit of ['timeout', 'deadline']) {
    it(`shows the ${limit}, the task and what that was waiting on`, async () => {
      const error = await limited(limit);
      expect(inspect(error)).to.include('17 ms in importAll > loadFile > parseRow\n');
      expect(namesIn(error)).to.eql(['parseRow', 'loadFile', 'importAll']);
    });

    it(`has the exact lines of yield* after a ${limit}`, async () => {
      const inner = CPromise.promisify(function* inner() {
        yield* pendingTask(); // @inner
      });
      function* outer() {
        yield* inner(); // @outer
      }
      const error = await limited(limit, () => CPromise.run(outer));
      expect(asyncLines(error).map(markAt)).to.eql(['inner', 'outer']);
    });
  }

  it("keeps a timeout's message and code", async () => {
    expect(await limited('timeout')).to.include({ message: 'timeout', code: E_REASON_TIMEOUT });
  });

  it('does not blame a child that the task is not waiting for', async () => {
    const start = () =>
      CPromise.run(function* top() {
        this.spawn(pendingTask('heartbeat'));
        yield new Promise(() => {});
      });
    expect((await limited('timeout', start)).stack).to.include('17 ms in top\n');
  });

  it('leaves out the middle of a long path', async () => {
    const deep = () =>
      Array.from({ length: 50 }).reduce(
        (below) => waitingOn(below).label('level'),
        pendingTask('leaf'),
      );
    expect((await limited('timeout', deep)).stack).to.match(
      /17 ms in (level > ){6}… > (level > ){5}leaf\n/,
    );
  });
});
