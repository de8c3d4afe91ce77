/*
 * Programs that nest every feature of the root and streams entries three or four deep, on virtual time,
 * while cancels, halts, pauses and outcomes land from outside at any microtask. They must keep these:
 *
 * - What was stopped does not fulfil, unless its own code recovered (frame.js).
 * - Each item is handled once, dropped by policy, or still there (ledger.js, sources.js).
 * - Each failure surfaces once (ledger.js).
 * - Sources are closed, slots are back and listeners are gone before their task settles (nodes.js).
 * - Code runs in its own caller's async context (frame.js).
 * - An outcome does not depend on a free slot, and `concurrency: 2` ends as 1 does (judge.js).
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import fc from 'fast-check';
import { settings } from '../../core/properties/settings.js';
import { fakeClock } from '../../support/helpers.js';
import { judges, minimize } from './judge.js';
import { scenarios, serialScenarios } from './programs.js';

describe('any nested program under any schedule', function () {
  this.timeout(0);
  const context = new AsyncLocalStorage();
  const { stackTraceLimit } = Error;
  // Nothing here reads a stack, and to capture them takes much of the time.
  before(() => (Error.stackTraceLimit = 0));
  after(() => {
    Error.stackTraceLimit = stackTraceLimit;
    context.disable();
  });

  async function holds(arbitrary, name, numRuns) {
    const judge = judges(fakeClock(), context)[name];
    const isSound = async (scenario) => !(await judge(scenario)).length;
    const options = { ...settings, numRuns, unbiased: true, endOnFailure: true };
    const { failed, counterexample } = await fc.check(
      fc.asyncProperty(arbitrary, isSound),
      options,
    );
    if (!failed) return;
    const smallest = await minimize(
      counterexample[0],
      async (simpler) => !(await isSound(simpler)),
    );
    const broken = (await judge(smallest)).join('\n');
    expect.fail(`${broken}\nwith seed ${settings.seed}, in ${JSON.stringify(smallest)}`);
  }

  it('stops, cleans up, keeps its async contexts, and loses no item or failure', () =>
    holds(scenarios(), 'alone', settings.numRuns));

  it('ends the same whether or not there is a free slot, and with one or two items at once', () =>
    holds(serialScenarios(), 'againstCrowded', Math.ceil(settings.numRuns / 3)));
});
