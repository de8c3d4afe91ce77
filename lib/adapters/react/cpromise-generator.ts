import type { TaskBody } from '../../index.js';

/**
 * use-async-effect2's name for a generator function that a hook runs, whatever its parameters. New
 * code needs no annotation, and keeps the types of its arguments and result without one.
 */
// Declared as a method, so that a function with narrower parameters fits.
export type CPromiseGenerator = { body(...args: unknown[]): TaskBody }['body'];
