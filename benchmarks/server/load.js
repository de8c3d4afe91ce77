import autocannon from 'autocannon';
import { EXPECTED_BODY } from './contenders.js';

export const CONNECTIONS = 50;

/** Sends `amount` requests, checks every answer, and gives the seconds from the first to the last. */
export async function sendRequests(url, amount) {
  let first, last;
  const run = autocannon({
    url,
    amount,
    connections: CONNECTIONS,
    expectBody: EXPECTED_BODY,
    bailout: 1,
    // It notices that it has finished only when it takes a sample.
    sampleInt: 50,
  });
  run.on('response', () => {
    last = performance.now();
    first ??= last;
  });
  const result = await run;
  if (result['2xx'] !== amount || result.mismatches) {
    throw new Error(`${result['2xx']} of ${amount} succeeded, ${result.mismatches} were wrong`);
  }
  return (last - first) / 1000;
}
