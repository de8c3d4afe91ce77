/** How `each` and `map` call the function that they are given. */
import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { hasMethod } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import { kindOf } from '../../support/compiled.js';
import { isGenerator } from '../../support/functions.js';

/** Returned by the function given to `each` or `map`, it ends the loop early. */
export const BREAK: unique symbol = /* @__PURE__ */ Symbol.for('coscope.BREAK');

export type Handler<Result = unknown> = (item: unknown, index: number) => Result;

export const isWork = (value: unknown): boolean => hasMethod(value, 'then') || isGenerator(value);

/** A plain function is over at once, so like a group's mapper it gets no task of its own. */
export const toHandler = (fn: unknown, loop: CPromise): Handler =>
  kindOf(fn as AnyFunction) === 'plain'
    ? (item, index) => (fn as Handler).call(loop, item, index)
    : CPromise.promisify(fn as Handler<TaskBody>);
