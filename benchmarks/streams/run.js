// npm run bench:streams -- [JOB…]
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { jobs } from './jobs.js';

const CONTENDERS = [
  'native',
  'coscope',
  'effect',
  'effection',
  'p-queue',
  'p-limit',
  'p-map',
  'readable',
];
/** The most that coscope should take, as a multiple of each. */
const TARGETS = { native: 2, effect: 1, effection: 1, 'p-queue': 1, 'p-map': 1, readable: 1 };

const chosen = process.argv.slice(2);
const unknown = chosen.find((name) => !Object.hasOwn(jobs, name));
if (unknown) throw new RangeError(`"${unknown}" is not one of ${Object.keys(jobs).join(', ')}`);

const cell = fileURLToPath(new URL('cell.js', import.meta.url));
const measure = (job) =>
  CONTENDERS.map((name) => JSON.parse(execFileSync(process.execPath, [cell, name, job])));

console.log(
  `Node ${process.version}. Nanoseconds of CPU time per item, the best of two processes.\n`,
);
console.log(`| job | ${CONTENDERS.join(' | ')} |\n| --- |${' --: |'.repeat(CONTENDERS.length)}`);
const notes = [];
for (const job of chosen.length ? chosen : Object.keys(jobs)) {
  const [first, second] = [measure(job), measure(job)];
  const figures = first.map((figure, index) => figure && Math.min(figure, second[index]));
  const cells = figures.map((figure) => (figure ? Math.round(figure).toLocaleString('en') : ''));
  console.log(`| ${job} | ${cells.join(' | ')} |`);
  notes.push(`${job}: ${jobs[job]}`);
  CONTENDERS.forEach((name, index) => {
    const ratio = figures[index] && figures[1] / figures[index];
    if (ratio > TARGETS[name]) {
      notes.push(`  Missed: ${ratio.toFixed(2)}× ${name} (target ${TARGETS[name]}×)`);
    }
  });
}
console.log('\n' + notes.join('\n'));

if (!chosen.length) await import('./cancel.js');
