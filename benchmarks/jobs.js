// Each contender exports a function per job. It takes the number of items and gives a checksum.

const sumBelow = (count) => (count * (count - 1)) / 2;

export const POOL_SIZE = 16;
const GATHERED = 10;
const GATHERED_WIDE = 25;
const BATCH = 100;
/** Long enough never to fire. */
export const LONG_MS = 600_000;

export const jobs = {
  steps: { items: 200_000, expected: sumBelow },
  calls: { items: 50_000, expected: sumBelow },
  fanout: { items: 30_000, expected: (count) => 2 * sumBelow(count) },
  pool: { items: 50_000, expected: sumBelow },
  timeout: { items: 30_000, expected: sumBelow },
  cancel: { items: 5_000, expected: (count) => count },
  chain: { items: 100_000, expected: (count) => count },
  requests: { items: 10_000, expected: (count) => 5 * sumBelow(count), waitsForIo: true },
  links: { items: 20_000, expected: sumBelow, waitsForIo: true },
  gather: { items: 5_000, expected: (count) => GATHERED * sumBelow(count), waitsForIo: true },
  wide: { items: 10_000, expected: (count) => GATHERED_WIDE * sumBelow(count), waitsForIo: true },
  park: { items: 20_000, expected: (count) => count, memory: true },
};

export const range = (count) => Array.from({ length: count }, (_, index) => index);

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/**
 * The `cancel` and `park` jobs share one piece per contender: `sleepers(count, onCleanup)` starts
 * that many sleeping tasks and gives a function that cancels them and waits for their cleanup.
 */
export async function withSleepers(sleepers, count, whileAsleep) {
  let cleaned = 0;
  const cancelAll = await sleepers(count, () => void cleaned++);
  await whileAsleep?.();
  await cancelAll();
  return cleaned;
}

let due = [];

function deliver() {
  const batch = due;
  due = [];
  for (let index = 0; index < batch.length; index += 2) batch[index](batch[index + 1]);
}

function deliverByMessage() {
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = deliver;
  return () => port2.postMessage(0);
}

const deliverSoon = globalThis.setImmediate ? () => setImmediate(deliver) : deliverByMessage();

/** Stands in for I/O: a native promise that is pending until the event loop's next turn. */
export const later = (value) =>
  new Promise((resolve) => {
    if (due.push(resolve, value) === 2) deliverSoon();
  });

const add = (value) => value + 1;
const subtract = (value) => value - 1;

/** A job that plain async code drives, as a server would: `start(index)`, a batch at a time. */
export const inBatches =
  (start, size = BATCH) =>
  async (count) => {
    let total = 0;
    for (let first = 0; first < count; first += size) {
      const batch = [];
      for (let index = first; index < Math.min(count, first + size); index++)
        batch.push(start(index));
      for (const item of batch) total += await item;
    }
    return total;
  };

const manyLater = (size) => (index) => {
  const promises = [];
  while (promises.length < size) promises.push(later(index));
  return promises;
};
const [laterFew, laterMany] = [GATHERED, GATHERED_WIDE].map(manyLater);

/** The `gather` and `wide` jobs. `start(index, laterOnes)` adds up the promises of `laterOnes(index)`. */
export const gathering = (start) => ({
  gather: inBatches((index) => start(index, laterFew)),
  wide: inBatches((index) => start(index, laterMany), Infinity),
});

/** The `links` job, for any class with the methods of `Promise`. */
export const linksOf = (Class) =>
  inBatches((index) => Class.resolve(later(index)).then(add).then(later).then(subtract).catch(add));
