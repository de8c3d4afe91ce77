// Core behaviour, written for any host: it imports nothing, and uses the host's real timers.

export function same(actual, expected) {
  const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value));
  if (got !== wanted) throw new Error(`expected ${wanted}, got ${got}`);
}

export const codeOf = (task) => task.then(String, (error) => error.code ?? error.message);
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const HOUR = 3_600_000;

const checks = {
  async 'a task is a promise'({ CPromise }) {
    const task = CPromise.delay(1, 2).then((value) => value * 2);
    // Once zone.js has replaced the global class, not even an async function's promise is one of that.
    const isPromise = task instanceof Promise || task instanceof (async () => {})().constructor;
    same([isPromise, await task, await Promise.all([task])], [true, 4, [4]]);
  },

  async 'a cancel cleans up from the inside out'({ CPromise }) {
    const log = [];
    const level = CPromise.promisify(function* (depth) {
      this.defer(() => log.push(`deferred ${depth}`));
      try {
        yield depth ? level(depth - 1) : CPromise.delay(HOUR);
      } finally {
        yield CPromise.delay(1);
        log.push(`finally ${depth}`);
      }
    });
    const task = level(1);
    task.cancel();
    same(await codeOf(task), 'E_REASON_CANCELED');
    same(log, ['finally 0', 'deferred 0', 'finally 1', 'deferred 1']);
  },

  async 'a halt skips catch blocks and stops children'({ CPromise }) {
    let child;
    const task = CPromise.run(function* () {
      child = this.spawn(CPromise.delay(HOUR));
      try {
        yield CPromise.delay(HOUR);
      } catch {
        return 'caught';
      }
    });
    await task[Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]();
    same([await codeOf(task), child.isCanceled], ['E_REASON_DISPOSED', true]);
  },

  async 'signals work both ways'({ CPromise }) {
    const task = new CPromise().listen(AbortSignal.timeout(1));
    const { signal } = task;
    // AbortSignal.timeout does not keep a process alive.
    const [code] = await Promise.all([codeOf(task), sleep(20)]);
    same([code, signal.aborted, signal.reason.code], ['E_REASON_TIMEOUT', true, code]);
  },

  async 'atomic work runs to its end'({ CPromise }) {
    let saved = false;
    const task = CPromise.delay(5)
      .then(() => (saved = true))
      .atomic();
    task.cancel();
    same([await codeOf(task), saved], ['E_REASON_CANCELED', true]);
  },

  async 'a race halts its losers, and a pool keeps its order'({ CPromise }) {
    const loser = CPromise.delay(HOUR);
    same([await CPromise.race([loser, CPromise.delay(1, 'won')]), loser.isCanceled], ['won', true]);
    const mapper = (ms) => CPromise.delay(ms, ms);
    same(await CPromise.all([9, 1, 4], { concurrency: 2, mapper }), [9, 1, 4]);
  },

  async 'an attempt that times out is retried'({ CPromise }) {
    const attempt = (number) => (number ? number : CPromise.delay(HOUR));
    same(await CPromise.retry(attempt, { attemptTimeout: 2, delay: 1 }), 1);
  },

  async 'a pause holds the clock, and progress is weighted'({ CPromise }) {
    const values = [];
    const task = CPromise.all([CPromise.delay(1).weight(3), CPromise.delay(40)]);
    task.progress((value) => values.push(value)).pause();
    await sleep(60);
    same([values, task.inspect().state], [[], 'paused']);
    task.resume();
    await task;
    same(values, [0.75, 1]);
  },

  async 'a checkpoint lets a timeout through'({ CPromise }) {
    const task = CPromise.run(function* () {
      for (let step = 0; step < 1e8; step++) yield CPromise.checkpoint();
    });
    same(await codeOf(task.timeout(10)), 'E_REASON_TIMEOUT');
  },

  async 'waitFor hears an EventTarget'({ CPromise }) {
    const target = new EventTarget();
    const task = CPromise.waitFor(target, 'ping');
    target.dispatchEvent(new Event('ping'));
    same((await task).type, 'ping');
  },

  async 'a failure names the bodies that waited for it'({ CPromise }) {
    const task = CPromise.run(function* outerBody() {
      yield CPromise.run(function* middleBody() {
        yield* CPromise.delay(1).then(() => JSON.parse(''));
      });
    });
    const stack = await task.catch((error) => error.stack);
    same(stack.match(/(?<=at async .*)(middle|outer)Body/g), ['middleBody', 'outerBody']);
  },

  async 'a frozen task works, and a deadline fails it'({ CPromise, TimeoutError }) {
    const task = Object.freeze(CPromise.delay(HOUR).deadline(1));
    same([task, await task.catch((error) => error instanceof TimeoutError)], [{}, true]);
  },

  async 'a deep chain costs no stack'({ CPromise }) {
    let task = CPromise.delay(HOUR);
    for (let link = 0; link < 100_000; link++) task = task.then();
    task.cancel();
    same(await codeOf(task), 'E_REASON_CANCELED');
  },

  async 'the host hears of a lost failure, and not of a cancel'({ CPromise }, { onUnhandled }) {
    const reported = [];
    const first = new Promise((resolve) => onUnhandled((error) => resolve(reported.push(error))));
    CPromise.delay(HOUR).cancel();
    CPromise.reject('lost');
    await first;
    await sleep(10);
    same(reported, ['lost']);
  },
};

const contextChecks = {
  async 'code keeps its async context, whoever wakes it'({ CPromise }, { AsyncLocalStorage }) {
    const context = new AsyncLocalStorage();
    const read = () => context.getStore();
    const source = new CPromise();
    const first = context.run('first', () => source.then(read));
    const second = context.run('second', () => first.then(read));
    const body = context.run('body', CPromise.run, function* () {
      try {
        yield new Promise(() => {});
      } catch {
        return read();
      }
    });
    await sleep(1);
    context.run('waker', () => source.resolve() && body.cancel());
    same(await Promise.all([first, second, body]), ['first', 'second', 'body']);
  },
};

/** Returns a `[title, failure]` pair per check; the failure is null if it passed. */
export async function checkBehaviour(coscope, host) {
  const results = [];
  for (const [title, check] of Object.entries({
    ...checks,
    ...(host.AsyncLocalStorage && contextChecks),
  })) {
    results.push([title, await check(coscope, host).then(() => null, String)]);
  }
  return results;
}

/** The part of AsyncLocalStorage that the checks use, on zone.js. */
export class ZoneStorage {
  run(store, fn, ...args) {
    return globalThis.Zone.current.fork({ name: store, properties: { store } }).run(fn, null, args);
  }

  getStore() {
    return globalThis.Zone.current.get('store');
  }
}

/** Where zone.js came first, its promises are the host's, and it is the one to report them. */
export function onUnhandledInZone(listener) {
  const { Zone } = globalThis;
  Zone[Zone.__symbol__('ignoreConsoleErrorUncaughtError')] = true;
  Zone[Zone.__symbol__('unhandledPromiseRejectionHandler')] = (error) =>
    listener(error.rejection ?? error);
}
