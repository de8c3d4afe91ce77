// Fails unless the heap stays flat over a million rounds of each long-lived pattern.
import { EventEmitter } from 'node:events';
import { CPromise, createLimiter } from '../dist/node/index.js';
import {
  BREAK,
  batch,
  createChannel,
  each,
  map,
  produce,
  subscribe,
} from '../dist/node/streams/index.js';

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

const counting = () =>
  produce(function* (emit) {
    for (let index = 0; index <= ROUNDS; index++) yield emit(index);
  });

const channel = createChannel({ capacity: 4 });
const silent = createChannel();

// Its queue is never empty: a paused run stays at the front.
const limiter = createLimiter({ concurrency: 1, rate: { limit: 1000, per: 0.01 } });
limiter.run(quick);
limiter.run(quick).pause();

const twoRuns = ({ run }) => CPromise.all([run(quick), run(quick)]);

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
  'each over a producer': (onRound) => each(counting(), onRound, { idleTimeout: 60_000 }),
  'each, 16 at a time': (onRound) =>
    each(counting(), (index) => quick().then(() => onRound(index)), { concurrency: 16 }),
  'map, batch and each'(onRound) {
    const results = map(counting, (index) => quick().then(() => index), { concurrency: 16 });
    return each(batch(results, { size: 10, wait: 60_000 }), (indexes) => indexes.forEach(onRound));
  },
  'map as results are ready, then one at a time'(onRound) {
    const results = map(counting(), async (index) => index, { concurrency: 16, ordered: false });
    return each(map(results, onRound), () => {});
  },
  'a pool over a producer': (onRound) =>
    CPromise.all(counting(), { concurrency: 16, ignoreResults: true, mapper: onRound }),
  'each over a subscription'(onRound) {
    const emitter = new EventEmitter();
    const events = subscribe(emitter, 'tick');
    emitter.emit('tick', 0);
    return each(events, (index) => {
      onRound(index);
      return index < ROUNDS ? emitter.emit('tick', index + 1) : BREAK;
    });
  },
  'a race between a busy and a silent channel': loop(() =>
    CPromise.all([channel.send(), CPromise.race([silent.receive(), channel.receive()])]),
  ),
  'a limiter that is never idle': loop(() => twoRuns(limiter)),
  'a new limiter in each round': loop(() => twoRuns(createLimiter({ concurrency: 1 }))),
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
