// Thousands of requests to each server, from clients that stop at random points.
// SERVERS_SEED and SERVERS_REQUESTS override the seed and the number of clients.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { expect } from 'chai';
import fc from 'fast-check';
import { clients, plans } from './clients.js';
import { entries } from './entries.js';

const seed = Number(process.env.SERVERS_SEED ?? 1);
const numRuns = Number(process.env.SERVERS_REQUESTS ?? 3000);
const AT_ONCE = 32;
const NOTHING = { tasks: 0, routes: 0, sources: 0, sockets: 0, timers: 0 };

describe(`${numRuns} clients that stop at random points, with seed ${seed}`, () => {
  let child;
  afterEach(() => child.kill());

  /** The server's report once `expected` is all that is pending, or else after 10 seconds. */
  async function reportOnce(expected) {
    for (let round = 0; ; round++) {
      child.send('report');
      const [report] = await once(child, 'message');
      if (isDeepStrictEqual(report.pending, { ...report.pending, ...expected })) return report;
      if (round === 200) return report;
      await sleep(50);
    }
  }

  async function run({ protocol, isRecipe }) {
    const [port] = await once(child, 'message');
    const queue = fc.sample(plans, { seed, numRuns, unbiased: true });
    const kept = [];
    const keep = (socket) => kept.push(socket) > AT_ONCE && kept.shift().destroy();
    const work = async () => {
      while (queue.length) await clients[protocol](port, queue.pop(), isRecipe, keep);
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));

    // The reset of a stream must be enough, while its connection is still open.
    expect((await reportOnce({ tasks: 0 })).pending).to.include({ tasks: 0 });
    for (const socket of kept) socket.destroy();
    return reportOnce(NOTHING);
  }

  for (const entry of entries) {
    it(`leave ${entry.title} running, quiet, and with nothing pending`, async () => {
      child = fork(new URL('server.js', import.meta.url), [entry.title], { stdio: 'pipe' });
      let printed = '';
      child.stderr.on('data', (text) => (printed += text));
      const died = once(child, 'close').then(() => expect.fail(`The server died:\n${printed}`));
      const report = await Promise.race([run(entry), died]);

      expect(report.pending).to.eql(NOTHING);
      expect(printed).to.equal('');
      // The routes' own failures, and nothing that a client's leaving caused.
      expect(['refused', 'timeout']).to.include.members(report.errors);
      expect(report.started).to.be.above(numRuns / 2);
      expect(report.canceled).to.be.above(numRuns / 10);
    });
  }
});
