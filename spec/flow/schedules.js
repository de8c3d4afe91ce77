import fc from 'fast-check';
import { settings } from '../core/properties/settings.js';

export const runs = { ...settings, numRuns: Math.ceil(settings.numRuns / 3) };

/** Steps of a schedule: an action, a number that picks its target, and microtasks to wait after it. */
export const scheduleOf = (...actions) =>
  fc.array(
    fc.tuple(fc.constantFrom(...actions), fc.nat(20), fc.constantFrom(0, 0, 0, 1, 2, 3, 9)),
    {
      size: 'medium',
    },
  );

export async function play(schedule, act) {
  for (const [action, number, ticks] of schedule) {
    act(action, number);
    for (let tick = 0; tick < ticks; tick++) await undefined;
  }
}
