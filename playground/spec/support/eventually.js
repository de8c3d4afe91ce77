import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';

const PATIENCE = 20_000;

/** Waits until `read()` gives `expected`: an equal value, or text that matches it. */
export async function eventually(read, expected = true) {
  const deadline = performance.now() + PATIENCE;
  for (;;) {
    const actual = await read();
    try {
      if (expected instanceof RegExp) return expect(actual).to.match(expected);
      return expect(actual).to.deep.equal(expected);
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
    await sleep(20);
  }
}
