import { LONG_MS, POOL_SIZE, gathering, inBatches, later, linksOf, range, sum } from '../jobs.js';

async function child(index) {
  return await Promise.resolve(index);
}

async function twoWaits(index) {
  return (await Promise.resolve(index)) + (await Promise.resolve(index));
}

export async function steps(count) {
  let total = 0;
  for (let index = 0; index < count; index++) total += await Promise.resolve(index);
  return total;
}

export async function calls(count) {
  let total = 0;
  for (let index = 0; index < count; index++) total += await child(index);
  return total;
}

export const fanout = (count) => Promise.all(range(count).map(twoWaits)).then(sum);

export async function pool(count) {
  const items = range(count);
  const results = [];
  let next = 0;
  async function worker() {
    while (next < count) {
      const index = next++;
      results[index] = await child(items[index]);
    }
  }
  await Promise.all(range(POOL_SIZE).map(worker));
  return sum(results);
}

async function withTimeout(promise, ms) {
  let timer;
  const expiry = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error('timeout')), ms);
  });
  try {
    return await Promise.race([promise, expiry]);
  } finally {
    clearTimeout(timer);
  }
}

export async function timeout(count) {
  let total = 0;
  for (let index = 0; index < count; index++) total += await withTimeout(child(index), LONG_MS);
  return total;
}

export function chain(count) {
  let promise = Promise.resolve(0);
  for (let index = 0; index < count; index++) promise = promise.then((value) => value + 1);
  return promise;
}

async function query(index) {
  return (await later(index)) + (await later(index));
}

export const requests = inBatches(
  async (index) => (await later(index)) + (await query(index)) + (await query(index)),
);

export const links = linksOf(Promise);

const gatherOne = async (index, laterOnes) => sum(await Promise.all(laterOnes(index)));

export const { gather, wide } = gathering(gatherOne);

const sleep = (ms, signal) =>
  new Promise((resolve, reject) => {
    const onAbort = () => {
      clearTimeout(timer);
      reject(signal.reason);
    };
    const timer = setTimeout(() => {
      signal.removeEventListener('abort', onAbort);
      resolve();
    }, ms);
    signal.addEventListener('abort', onAbort, { once: true });
  });

export function sleepers(count, onCleanup) {
  const controller = new AbortController();
  // Node warns of many listeners.
  globalThis.process?.getBuiltinModule?.('events').setMaxListeners(0, controller.signal);
  async function sleeper() {
    try {
      await sleep(LONG_MS, controller.signal);
    } finally {
      onCleanup();
    }
  }
  const all = Promise.allSettled(range(count).map(sleeper));
  return () => {
    controller.abort();
    return all;
  };
}
