import { startServer } from './child.js';
import { contenders } from './contenders.js';
import { CONNECTIONS, sendRequests } from './load.js';

const TARGET = 0.9;
const WARM_UP = 20_000;
const BURST = 5000;
const ROUNDS_PER_PROCESS = 8;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const percent = (ratio) => `${(ratio * 100).toFixed(1)}%`;

async function measureBurst(server) {
  const before = await server.report();
  const seconds = await sendRequests(server.url, BURST);
  return { rate: BURST / seconds, cpu: ((await server.report()) - before) / BURST };
}

/**
 * Contenders take short turns, so that whatever else the machine does hits them alike. The order is
 * fixed, so that each has been idle as long as the others when its turn comes. And each gets
 * several processes, since no two are optimised quite the same.
 */
async function collect(names, processes) {
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let generation = 0; generation < processes; generation++) {
    const servers = [];
    for (const name of names) {
      const server = await startServer('throughput-server.js', name);
      await sendRequests(server.url, WARM_UP);
      servers.push([name, server]);
    }
    for (let round = 0; round < ROUNDS_PER_PROCESS; round++) {
      for (const [name, server] of servers) samples[name].push(await measureBurst(server));
    }
    await Promise.all(servers.map(([, server]) => server.stop()));
  }
  return samples;
}

/** Prints the table, and gives whether the generator route met its target. */
export async function throughput(processes) {
  const names = Object.keys(contenders);
  const samples = await collect(names, processes);
  /** The median of the ratios within a round. */
  const relative = (name, measure) => {
    const baseline = samples[contenders[name].baseline ?? name];
    return median(samples[name].map((sample, round) => sample[measure] / baseline[round][measure]));
  };

  const rounds = processes * ROUNDS_PER_PROCESS;
  console.log(`Medians of ${rounds} rounds of ${BURST} requests on ${CONNECTIONS} connections`);
  const rowOf = (name) => ({
    'requests/s': Math.round(median(samples[name].map(({ rate }) => rate))),
    'of Koa': percent(relative(name, 'rate')),
    'CPU µs/request': Number(median(samples[name].map(({ cpu }) => cpu)).toFixed(1)),
    'CPU of Koa': percent(relative(name, 'cpu')),
  });
  console.table(Object.fromEntries(names.map((name) => [name, rowOf(name)])));

  const isMet = relative('CPKoa, generator route', 'rate') >= TARGET;
  console.log(`A generator route serves ${percent(TARGET)} or more: ${isMet ? 'yes' : 'NO'}\n`);
  return isMet;
}
