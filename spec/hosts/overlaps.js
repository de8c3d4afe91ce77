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
      same(await (storage ? storage.run(index, enter) : enter()).deadline(20_000), index);
    }),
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
