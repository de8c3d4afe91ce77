import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import * as coscope from 'coscope';
import * as decorators from 'coscope/decorators';
import { fakeClock, lost, turn } from '../support/helpers.js';

export const theirs = createRequire(import.meta.url)('c-promise2');

export const packages = {
  theirs: { ...theirs, decorators: theirs },
  ours: { ...coscope, decorators },
};

/** The part of the guide that is about c-promise2. */
export const guide = () =>
  readFileSync(new URL('../../docs/migrating.md', import.meta.url), 'utf8')
    .split(/^## /m)
    .find((section) => section.startsWith('c-promise2'));

/** Applies experimental decorators, the bottom one first. */
export function decorateMethod({ prototype }, name, ...list) {
  const descriptor = list.reduce(
    (last, decorator) => decorator(prototype, name, last),
    Object.getOwnPropertyDescriptor(prototype, name),
  );
  Object.defineProperty(prototype, name, descriptor);
}

const show = (value) =>
  value instanceof Error
    ? value.name === 'CanceledError'
      ? `canceled(${value.message})`
      : value.name === 'Error'
        ? `error(${value.message})`
        : value.name
    : typeof value === 'object'
      ? JSON.stringify(value)
      : String(value);

/** Runs a program on a virtual clock. Returns what it logged, and the errors that it lost. */
export async function logOf(entry, program) {
  const clock = fakeClock();
  const events = [];
  const log = (...values) => void events.push(values.map(show).join(' '));
  const say = (text) => () => log(text);
  const tools = {
    ...entry,
    log,
    say,
    /** Logs how a promise ends, and when. */
    watch: (promise) => {
      const at = (word) => (outcome) => log(word, outcome, `@${clock.now}`);
      promise.then(at('value'), at('reason'));
      return promise;
    },
    at: (ms, action) => void setTimeout(action, ms),
    native: (ms, value) => new Promise((resolve) => setTimeout(resolve, ms, value)),
    /** A task that takes `ms`, and logs its cancel. */
    job: (name, ms = 100) =>
      new entry.CPromise((resolve, _reject, { onCancel }) => {
        const timer = setTimeout(resolve, ms, name);
        onCancel(() => (clearTimeout(timer), log('stop', name)));
      }),
  };
  try {
    try {
      program(tools);
    } catch (error) {
      log('throws', error.name);
    }
    // c-promise2 puts real immediates between its timers.
    for (let round = 0; round < 100; round++) {
      await turn().then(turn);
      if (!clock.countTimers()) break;
      await clock.nextAsync();
    }
  } finally {
    clock.restore();
  }
  for (const error of lost.unhandled.splice(0)) log('unhandled', error);
  for (const error of lost.stray.splice(0)) log('stray', error);
  return events.join('; ');
}
