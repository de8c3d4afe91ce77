const { JSDOM } = require('jsdom');
const sinon = require('sinon');

const { window } = new JSDOM('', { pretendToBeVisual: true });
const { document, requestAnimationFrame, cancelAnimationFrame } = window;
Object.assign(globalThis, { window, document, requestAnimationFrame, cancelAnimationFrame });
globalThis.navigator ??= window.navigator;

// React keeps the `setImmediate` that its first async `act` finds, and sinon fakes that by default.
before(async () => {
  await require('react').act(async () => {});
});

let clock;
require('./scenarios.cjs')(globalThis, {
  install: (toFake) => (clock = toFake ? sinon.useFakeTimers({ toFake }) : sinon.useFakeTimers()),
  advance: (ms) => clock.tickAsync(ms),
  restore: () => clock.restore(),
});
