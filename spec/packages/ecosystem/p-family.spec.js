// Runs both sides of the diff in docs/migrating.md, taken from the page, and checks its warnings.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CPromise, backoff, createLimiter } from 'coscope';
import pLimit from 'p-limit';
import pMap from 'p-map';
import PQueue from 'p-queue';
import pRetry from 'p-retry';
import pTimeout from 'p-timeout';
import sinon from 'sinon';
import { fakeClock, reasonOf } from '../../support/helpers.js';
import { root } from './support/project.js';

const page = readFileSync(join(root, 'docs/migrating.md'), 'utf8');
const pairs = /^## p-limit[^]*?```diff\n([^]*?)```/m.exec(page)[1].split('\n\n');

const AsyncFunction = (async () => {}).constructor;
const LIBRARIES = { pLimit, PQueue, pMap, pRetry, pTimeout, CPromise, createLimiter, backoff };
const failure = new Error('failure');

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const takes = (ms) => (id) => sleep(ms).then(() => id * 10);
const fails = () => Promise.reject(failure);

describe('migrating from p-limit and its family', () => {
  let clock;
  beforeEach(() => {
    clock = fakeClock();
    // p-queue takes the time 0 for the end of an interval.
    clock.tick(1);
  });

  /** When each call of `load` started, and how and when the last `await` of that side ended. */
  async function logOf(name, sign, work) {
    const pair = pairs.find((text) => text.includes(`${name}(`));
    const lines = pair.split('\n').filter((line) => line.startsWith(sign));
    const code = lines.map((line) => line.slice(2).replace(/^await/, 'return')).join('\n');
    const start = clock.now;
    const log = [];
    const note = (text) => log.push(`${text} @${clock.now - start}`);
    const load = (id) => (note(`load ${id}`), work(id));
    const scope = { ...LIBRARIES, ids: [1, 2, 3, 4], load };
    new AsyncFunction(...Object.keys(scope), code)(...Object.values(scope)).then(
      (value) => note(`value ${value}`),
      (error) => note(error.name),
    );
    await clock.runAllAsync();
    return log.join(', ');
  }

  const twoAtOnce = 'load 1 @0, load 2 @0, load 3 @100, load 4 @100, value 10,20,30,40 @200';
  for (const [name, work, expected] of [
    ['pLimit', takes(100), twoAtOnce],
    ['pMap', takes(100), twoAtOnce],
    [
      'PQueue',
      takes(100),
      'load 1 @0, load 2 @0, load 4 @100, load 3 @1000, value undefined @1100',
    ],
    ['pRetry', takes(100), 'load 1 @0, value 10 @100'],
    ['pRetry', fails, 'load 1 @0, load 1 @1000, load 1 @3000, Error @3000'],
    ['pTimeout', takes(100), 'load 1 @0, value 10 @100'],
    ['pTimeout', takes(900), 'load 1 @0, TimeoutError @500'],
  ]) {
    it(`gives what ${name} gives: ${expected}`, async () => {
      expect(await logOf(name, '-', work), 'before').to.equal(expected);
      expect(await logOf(name, '+', work), 'after').to.equal(expected);
    });
  }

  it('takes retries: 0 for no limit, and counts attempts from 0', async () => {
    const [theirs, ours] = [sinon.spy(fails), sinon.spy(fails)];
    await reasonOf(pRetry(theirs, { retries: 0 }));
    const task = CPromise.retry(ours, { retries: 0, delay: 10 });
    await clock.tickAsync(995);
    task.cancel();
    expect([theirs.callCount, ours.callCount]).to.deep.equal([1, 100]);
    expect([theirs.args[0][0], ours.args[0][0]]).to.deep.equal([1, 0]);
  });

  it('takes a concurrency of 0 for no limit', async () => {
    expect(() => pLimit(0)).to.throw(TypeError);
    expect(() => new PQueue({ concurrency: 0 })).to.throw(TypeError);
    expect(await reasonOf(pMap([1], String, { concurrency: 0 }))).to.be.instanceOf(TypeError);

    const hang = sinon.spy(() => new Promise(() => {}));
    const limiter = createLimiter({ concurrency: 0 });
    for (let count = 0; count < 50; count++) limiter.run(hang);
    CPromise.all(Array(50).fill(1), { concurrency: 0, mapper: hang });
    await clock.tickAsync(0);
    expect(hang.callCount).to.equal(100);
  });

  it('hands the mapper a promise item as it is', async () => {
    const items = [Promise.resolve(1)];
    const mapper = (item) => item instanceof Promise;
    expect(await pMap(items, mapper)).to.deep.equal([false]);
    expect(await CPromise.all(items, { mapper })).to.deep.equal([true]);
  });

  it('rejects with a CanceledError where those gave an AbortError', async () => {
    const controller = new AbortController();
    const { signal } = controller;
    const work = takes(100);
    const theirs = [
      pMap([1], work, { signal }),
      pRetry(work, { signal }),
      pTimeout(work(1), { milliseconds: 500, signal }),
      new PQueue().add(work, { signal }),
    ].map(reasonOf);
    const ours = [
      CPromise.all([1], { mapper: work, signal }),
      CPromise.retry(work, { signal }),
      CPromise.resolve(work(1)).deadline(500).listen(signal),
      createLimiter().run(work, { signal }),
    ].map(reasonOf);
    controller.abort();
    await clock.runAllAsync();
    for (const error of await Promise.all(theirs)) expect(error.name).to.equal('AbortError');
    for (const error of await Promise.all(ours)) {
      expect([error.name, CPromise.isCanceledError(error)]).to.deep.equal(['CanceledError', true]);
    }
  });

  it('stops the waiting calls after a failure, but for one that gets its slot', async () => {
    const work = (id) => (id === 1 ? sleep(50).then(fails) : takes(100)(id));
    expect(await logOf('pLimit', '-', work)).to.include('load 4');
    expect(await logOf('pLimit', '+', work)).to.equal(
      'load 1 @0, load 2 @0, load 3 @50, Error @50',
    );
  });
});
