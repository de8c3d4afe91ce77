// npm run bench -- [--current] [--storage] [--scaling] [--chart FILE] [--only CONTENDER]… [JOB…]
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { drawChart } from './chart.js';
import { jobs } from './jobs.js';
import { bundleSize } from './size.js';

const PEERS = ['effect', 'bluebird', 'effection', 'c-promise2'];
const ROUNDS = 2;
// bluebird keeps no async context and throws nothing on a cancel, which earns it a head start.
const BLUEBIRD_ALLOWANCE = { chain: 1.5, cancel: 1.5 };

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    current: { type: 'boolean' },
    storage: { type: 'boolean' },
    scaling: { type: 'boolean' },
    chart: { type: 'string' },
    only: { type: 'string', multiple: true },
  },
});
const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const node = options.current ? here('node_modules/.bin/node') : process.execPath;
const contenders = [...new Set(['native', 'coscope', ...(options.only ?? PEERS)])];
const jobNames = positionals.length ? positionals : Object.keys(jobs);
for (const [given, known] of [
  [jobNames, Object.keys(jobs)],
  [contenders, ['native', 'coscope', ...PEERS]],
]) {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown) throw new RangeError(`"${unknown}" is not one of ${known.join(', ')}`);
}

const runNode = (...args) => execFileSync(node, args, { encoding: 'utf8' }).trim();
const whole = (figure) => (figure === null ? '' : Math.round(figure).toLocaleString('en'));
const times = (ratio) => `${ratio.toFixed(2)}×`;
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

function printHead(first, ...others) {
  console.log();
  printRow([first, ...others]);
  printRow(['---', ...others.map(() => '--:')]);
}

/** The best figure of each cell. They take turns, so that a busy moment favours none. */
function measure(cells) {
  const rounds = Array.from({ length: ROUNDS }, () =>
    cells.map((cell) => JSON.parse(runNode('--expose-gc', here('cell.js'), ...cell))),
  );
  return cells.map((_, index) =>
    rounds[0][index] === null ? null : Math.min(...rounds.map((round) => round[index])),
  );
}

const version = runNode('--version') + (options.storage ? ', with an AsyncLocalStorage' : '');
const timed = jobNames.filter((job) => !jobs[job].memory);

async function compare() {
  console.log(`Node ${version}. Nanoseconds per item; park is heap bytes per sleeping task.`);
  printHead('job', ...contenders, 'coscope ÷ native');
  const results = {};
  for (const job of jobNames) {
    const figures = measure(
      contenders.map((name) => [name, job, 1, options.storage ? 'storage' : '']),
    );
    results[job] = Object.fromEntries(contenders.map((name, index) => [name, figures[index]]));
    printRow([job, ...figures.map(whole), times(figures[1] / figures[0])]);
  }

  const product = timed.reduce((all, job) => (all * results[job].coscope) / results[job].native, 1);
  console.log(
    `\nGeometric mean against native: ${times(product ** (1 / timed.length))} (target 1.5×)`,
  );
  for (const job of jobNames) {
    for (const peer of contenders.slice(2).filter((name) => results[job][name] !== null)) {
      const ratio = results[job].coscope / results[job][peer];
      const allowed = (peer === 'bluebird' && BLUEBIRD_ALLOWANCE[job]) || 1;
      if (ratio > allowed)
        console.log(`Missed: ${job} is ${times(ratio)} ${peer} (target ${allowed}×)`);
    }
  }
  const { minified, gzipped } = bundleSize();
  console.log(
    `import { CPromise }: ${whole(minified)} bytes, ${whole(gzipped)} gzipped (target 14,000)`,
  );
  if (options.chart) await drawChart(results, `Node ${version}`, options.chart);
}

function scale() {
  console.log(`Node ${version}. The time for ten times the items, as a multiple.`);
  printHead('job', 'items', 'native', 'coscope', 'with a progress listener');
  for (const job of timed.filter((name) => !jobs[name].batched)) {
    const cells = [
      ['native', job],
      ['coscope', job],
      ['coscope', `${job}Observed`],
    ];
    const [small, large] = [1, 10].map((factor) => measure(cells.map((cell) => [...cell, factor])));
    const growth = small.map((figure, index) => ((10 * large[index]) / figure).toFixed(1));
    printRow([job, `${whole(jobs[job].items)} → ${whole(jobs[job].items * 10)}`, ...growth]);
  }
}

await (options.scaling ? scale() : compare());
