// HTTP requests that overlap in one Cloudflare Worker. They all get what `share` has made.
import { HOUR, codeOf, same, sleep } from './behaviour.js';

/** Waits by timers of this request's own, so that it does not depend on what is being tested. */
async function until(condition) {
  while (!condition()) await sleep(2);
}

/** Returns a check that throws unless it is called for the HTTP request that made it. */
function ownRequestCheck() {
  const { readable } = new globalThis.IdentityTransformStream();
  return () => new Response(readable).body.cancel();
}

const times = (count, request) =>
  Array.from({ length: count }, (_, index) => request.bind(null, index));

/** These run after `behaviour.js`, whose deep chain has had the engine optimise the waking of tasks. */
export const overlaps = {
  'a mutex serves each request in turn, in its own context': {
    share: ({ createLimiter }) => ({
      mutex: createLimiter({ concurrency: 1 }),
      come: 0,
      inside: 0,
    }),
    requests: times(4, async (index, shared, { CPromise, storage }) => {
      const checkRequest = ownRequestCheck();
      const enter = () =>
        shared.mutex.run(function* () {
          same(++shared.inside, 1);
          yield until(() => shared.come === 4);
          yield CPromise.delay(2);
          yield checkRequest();
          shared.inside--;
          return storage?.getStore() ?? index;
        });
      shared.come++;
      same(await (storage ? storage.run(index, enter) : enter()), index);
    }),
  },

  'a rate holds after the request that set its timer has ended': {
    share: ({ createLimiter }) => ({
      limiter: createLimiter({ rate: { limit: 1, per: 150 } }),
      come: 0,
      started: 0,
    }),
    requests: times(4, async (_index, shared) => {
      shared.come++;
      await until(() => shared.come === 4);
      shared.first ??= Date.now();
      const place = await shared.limiter.run(() => shared.started++).deadline(20_000);
      same([place, Date.now() - shared.first >= place * 140], [place, true]);
    }),
  },

  'a mutex passes over a run whose request has ended': {
    share: ({ createLimiter }) => ({ mutex: createLimiter({ concurrency: 1 }) }),
    requests: [
      ({ mutex }) => mutex.run(() => until(() => mutex.waiting === 2).then(() => sleep(200))),
      async ({ mutex }) => {
        await until(() => mutex.running);
        mutex.run(() => sleep(1));
      },
      async ({ mutex }) => {
        await until(() => mutex.waiting);
        same(await mutex.run(() => 'entered').deadline(20_000), 'entered');
        same([mutex.running, mutex.waiting], [0, 0]);
      },
    ],
  },

  'waitUntil lets a run free its slot after its request has answered': {
    share: ({ createLimiter }) => ({ mutex: createLimiter({ concurrency: 1 }) }),
    requests: [
      async ({ mutex }, { context }) =>
        context.waitUntil(mutex.run(() => until(() => mutex.waiting).then(() => sleep(200)))),
      async ({ mutex }) => {
        await until(() => mutex.running);
        same(await mutex.run(() => 'entered').deadline(20_000), 'entered');
      },
    ],
  },

  'a newer request cancels an older one that uses its signal': {
    share: ({ CPromise, createRunner }) => {
      const log = [];
      function* search(ms, checkRequest) {
        this.signal.addEventListener('abort', () => {});
        this.onCancel(() => log.push('told'));
        const inner = CPromise.delay(ms, 'found');
        inner.signal.addEventListener('abort', () => {});
        log.push('started');
        try {
          return yield inner;
        } finally {
          yield checkRequest();
          log.push('cleaned');
        }
      }
      return { log, runner: createRunner(search, { cancelPrevious: true }) };
    },
    requests: [
      async ({ runner, log }) => {
        const code = codeOf(runner(HOUR, ownRequestCheck()));
        await until(() => log.includes('cleaned'));
        same([await code, log.includes('told')], ['E_REASON_RESTART', true]);
      },
      async ({ runner, log }) => {
        await until(() => log.length);
        same(await runner(1, ownRequestCheck()).deadline(20_000), 'found');
      },
    ],
  },

  'one request waits on the work of another': {
    share: () => ({}),
    requests: [
      async (shared, { CPromise }) => {
        shared.work = CPromise.resolve(until(() => shared.isJoined)).then(() => 'done');
        same(await shared.work, 'done');
      },
      async (shared, { CPromise }) => {
        await until(() => shared.work);
        const checkRequest = ownRequestCheck();
        const waiter = CPromise.run(function* () {
          const values = yield CPromise.all([shared.work]);
          yield checkRequest();
          return values;
        });
        shared.isJoined = true;
        same(await waiter.deadline(20_000), ['done']);
      },
    ],
  },

  'a checkpoint works after a request that ended in the middle of a slice': {
    share: () => ({}),
    requests: [
      async (shared, { CPromise }) => void (shared.slice = CPromise.checkpoint()),
      async (shared, { CPromise }) => {
        await until(() => shared.slice);
        await sleep(10);
        await CPromise.checkpoint();
        same(CPromise.checkpoint().isPending, false);
      },
    ],
  },
};
