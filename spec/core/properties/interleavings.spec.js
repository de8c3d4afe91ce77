import { AsyncLocalStorage } from 'node:async_hooks';
import { expect } from 'chai';
import fc from 'fast-check';
import { fakeClock, strayErrors, unhandledRejections } from '../../support/helpers.js';
import { scenarios } from './programs.js';
import { settings } from './settings.js';
import { World } from './world.js';

describe('any task tree under any schedule', function () {
  this.timeout(0);
  const context = new AsyncLocalStorage();
  after(() => context.disable());

  function holds(kinds, checkReports) {
    const { odd } = kinds;
    const clock = fakeClock();
    const property = fc.asyncProperty(scenarios(kinds), async (scenario) => {
      const world = new World(clock, context);
      await world.play(scenario);
      const reports = [...(await strayErrors()), ...(await unhandledRejections())];
      expect(world.violations, [...new Set(world.violations)].join('; ')).to.be.empty;
      // Anything else would be a fault in the runtime itself, or a cancellation made public.
      for (const error of odd ? [] : reports)
        expect(error.name, error.stack).to.match(/^(Aggregate|Timeout)?Error$/);
      checkReports?.(world, reports);
    });
    return fc.assert(property, settings);
  }

  it('settles once, sees each request, cleans up in order, and leaves nothing behind', () =>
    holds({}));

  it('does the same with odd values and broken sources', () => holds({ odd: true }));

  it('reports each failure of cleanup exactly once', () =>
    holds({ lossless: true }, (world, reports) => {
      for (const failure of world.cleanupFailures) {
        expect(reports.filter((error) => error === failure)).to.have.length(1);
      }
    }));
});
