// npm run bench -- [--current] [--storage] [--browser | --chromium | --firefox] [--scaling | --size]
//                  [--rounds N] [--chart FILE] [--only CONTENDER]… [JOB…]
import { parseArgs } from 'node:util';
import { drawChart } from './chart.js';
import { BROWSERS, openBrowser, openNode } from './hosts.js';
import { jobs } from './jobs.js';
import { printSizes } from './size.js';
import { printHead, printRow, times, whole } from './table.js';

const PEERS = ['effect', 'bluebird', 'effection', 'c-promise2'];
const FLAGS = ['current', 'storage', 'scaling', 'size', 'browser', ...Object.keys(BROWSERS)];

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    ...Object.fromEntries(FLAGS.map((flag) => [flag, { type: 'boolean' }])),
    rounds: { type: 'string', default: '2' },
    chart: { type: 'string' },
    only: { type: 'string', multiple: true },
  },
});
const browsers = Object.keys(BROWSERS).filter((name) => options.browser || options[name]);
const others = options.only ?? ['bare', ...(browsers.length ? ['effect'] : PEERS)];
const contenders = [...new Set(['native', 'coscope', ...others])];
const jobNames = positionals.length ? positionals : Object.keys(jobs);
for (const [given, known] of [
  [jobNames, Object.keys(jobs)],
  [contenders, ['native', 'coscope', 'bare', ...PEERS]],
]) {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown) throw new RangeError(`"${unknown}" is not one of ${known.join(', ')}`);
}
if (!/^[1-9]\d*$/.test(options.rounds)) throw new RangeError('--rounds must be an integer >= 1');
const timed = jobNames.filter((job) => !jobs[job].memory);

/** The best figure of each cell. They take turns, so that a busy moment favours none. */
async function measure(host, cells, scale = 1) {
  const best = cells.map(() => Infinity);
  for (let round = 0; round < options.rounds; round++) {
    for (const [index, cell] of cells.entries()) {
      if (best[index] === null) continue;
      const figure = await host.measure(...cell, scale);
      best[index] = figure === null ? null : Math.min(best[index], figure);
    }
  }
  return best;
}

async function compare(host) {
  console.log(`\n${host.name}. Nanoseconds per item; park is heap bytes per sleeping task.`);
  printHead('job', ...contenders, 'coscope ÷ native');
  const results = {};
  for (const job of host.measuresMemory ? jobNames : timed) {
    const cells = contenders.map((name) => [name, job]);
    const figures = await measure(host, cells);
    results[job] = Object.fromEntries(contenders.map((name, index) => [name, figures[index]]));
    printRow([job, ...figures.map(whole), times(figures[1] / figures[0])]);
  }

  const product = timed.reduce((all, job) => (all * results[job].coscope) / results[job].native, 1);
  console.log(`\nGeometric mean against native: ${times(product ** (1 / timed.length))}`);
  for (const [job, row] of Object.entries(results)) {
    for (const peer of PEERS.filter((name) => row[name] && row[name] < row.coscope))
      console.log(`Behind a peer: ${job} is ${times(row.coscope / row[peer])} ${peer}`);
  }
  if (options.chart) await drawChart(results, host.name, options.chart);
}

async function scale(host) {
  console.log(`\n${host.name}. The time for ten times the items, as a multiple.`);
  printHead('job', 'items', 'native', 'coscope', 'with a progress listener');
  for (const job of timed.filter((name) => !jobs[name].waitsForIo)) {
    const cells = [
      ['native', job],
      ['coscope', job],
      ['coscope', `${job}Observed`],
    ];
    const [small, large] = [await measure(host, cells), await measure(host, cells, 10)];
    const growth = small.map((figure, index) => ((10 * large[index]) / figure).toFixed(1));
    printRow([job, `${whole(jobs[job].items)} → ${whole(jobs[job].items * 10)}`, ...growth]);
  }
}

async function runOn(host) {
  try {
    await (options.scaling ? scale : compare)(host);
  } finally {
    await host.close();
  }
}

if (options.size) printSizes();
else if (!browsers.length) await runOn(openNode(options));
else for (const browser of browsers) await runOn(await openBrowser(browser));
