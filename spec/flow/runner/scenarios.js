// Seeded bursts of calls, for comparing debounce and throttle with the libraries they stand in for.
import fc from 'fast-check';

const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 3 });

/** Times are multiples of 10, so that calls often fall on the very end of a wait. */
const time = (max) => fc.integer({ min: 0, max: max / 10 }).map((steps) => steps * 10);

const withoutGaps = (options) =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));

/**
 * Both libraries leave their timer running after a flush, and with a `maxWait` that timer cuts the
 * next burst short. So a flush is compared only where there is no `maxWait`.
 */
export function scenarios(kind, count) {
  const options = fc
    .record({
      leading: optional(fc.boolean()),
      trailing: optional(fc.boolean()),
      maxWait: kind === 'debounce' ? optional(time(250)) : fc.constant(undefined),
    })
    .map(withoutGaps);
  const scenario = options.chain((given) => {
    const flushes = kind === 'debounce' && !('maxWait' in given);
    const action = fc.constantFrom(...Array(10).fill('call'), 'cancel', flushes ? 'flush' : 'call');
    return fc.record({
      wait: time(100),
      options: fc.constant(given),
      steps: fc.array(fc.record({ action, pause: time(120) }), { minLength: 8, maxLength: 30 }),
    });
  });
  return fc.sample(scenario, { seed: 20, numRuns: count });
}

/** Plays the steps on `paced` with no microtask between them. `observe` gets each one's result. */
export function play({ steps }, paced, tick, observe = () => {}) {
  steps.forEach(({ action, pause }, index) => {
    observe(action === 'call' ? paced(index) : paced[action]());
    tick(pause);
  });
  tick(1000);
}
