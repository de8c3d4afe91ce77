const framework = require('@jest/globals');
const declare = require('./scenarios.cjs');

// Jest is told what to leave real.
const FAKEABLE = [
  ...['Date', 'performance', 'hrtime', 'nextTick', 'queueMicrotask'],
  ...['Timeout', 'Interval', 'Immediate'].flatMap((kind) => [`set${kind}`, `clear${kind}`]),
  ...['AnimationFrame', 'IdleCallback'].flatMap((kind) => [`request${kind}`, `cancel${kind}`]),
];

declare(framework, {
  install: (names) =>
    framework.jest.useFakeTimers(
      names && { doNotFake: FAKEABLE.filter((name) => !names.includes(name)) },
    ),
  advance: (ms) => framework.jest.advanceTimersByTimeAsync(ms),
  restore: () => framework.jest.useRealTimers(),
});
