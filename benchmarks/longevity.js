// Fails unless the heap stays flat over a million rounds of each long-lived pattern.
import { CPromise } from '../dist/node/index.js';

const ROUNDS = 1_000_000;
const WARM_UP = 100_000;
// The smallest leak, one pointer a round, would be seven times this.
const ALLOWED_BYTES = 1_000_000;

const loop = (round) =>
  CPromise.promisify(function* (onRound) {
    this.progress(() => {});
    for (let index = 0; index <= ROUNDS; index++) {
      yield round(this);
      onRound(index);
    }
  });

const quick = CPromise.promisify(function* () {
  yield Promise.resolve();
});

const lasting = new CPromise().atomic('detached');
const { signal } = new AbortController();
new CPromise().listen(signal);

const patterns = {
  'a looping body': loop(() => quick()),
  'race against a long-lived task': loop(() => CPromise.race([lasting, quick()])),
  'listen on a long-lived signal': loop(() => quick().listen(signal)),
  'spawn under a long-lived owner': loop((owner) => owner.spawn(quick)),
  'a pool over an endless source': (onRound) =>
    CPromise.all(
      function* () {
        for (let index = 0; ; index++) yield index;
      },
      {
        concurrency: 16,
        ignoreResults: true,
        *mapper(index) {
          yield onRound(index);
          if (index === ROUNDS) throw new CPromise.CanceledError('enough');
        },
      },
    )
      .progress(() => {})
      .canceled(),
};

function heapUsed() {
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

for (const [name, run] of Object.entries(patterns)) {
  const samples = [];
  await run((index) => {
    if (index === WARM_UP || index === ROUNDS) samples.push(heapUsed());
  });
  const growth = samples[1] - samples[0];
  const flat = growth < ALLOWED_BYTES;
  console.log(`${flat ? 'flat ' : 'GROWS'}  ${name}: ${Math.round(growth / 1000)} kB`);
  if (!flat) process.exitCode = 1;
}
