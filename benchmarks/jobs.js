// Each contender exports a function per job. It takes the number of items and gives a checksum.

const sumBelow = (count) => (count * (count - 1)) / 2;

export const POOL_SIZE = 16;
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
