/** The decorators that attach a handler. It gets the instance as `this` and as its last argument. */
import { CPromise } from '../../index.js';
import type { CanceledError, TaskFunction } from '../../index.js';
import { FUNCTION, check } from '../../support/check.js';
import type { AnyFunction } from '../../support/check.js';
import type { Change } from './method.js';
import { defineDecorator } from './protocol.js';
import type { Decorator } from './protocol.js';

type Attacher<Args extends unknown[]> = <This = unknown>(
  handler?: TaskFunction<[...Args, instance: This], unknown, This>,
) => Decorator<This>;

/**
 * `attach` chains a task that calls the handler. The handler runs as a task, so it may be a
 * generator function.
 */
function linking(
  name: string,
  handler: unknown,
  attach: (task: CPromise, handle: (...args: unknown[]) => unknown) => CPromise,
): Change {
  const fn = check(`@${name}: handler`, handler ?? (() => {}), FUNCTION) as AnyFunction;
  return {
    steps: [
      (instance) => (task) =>
        attach(task, (...args) =>
          CPromise.run(fn, { context: instance, args: [...args, instance] }),
        ),
    ],
  };
}

/**
 * Handles the method's `CanceledError`. With no handler, a canceled call gives `undefined`. The
 * handler may be a generator function.
 */
export const canceled = /* @__PURE__ */ defineDecorator('canceled', (handler) =>
  linking('canceled', handler, (task, handle) =>
    task.canceled((error, link) => handle(error, link)),
  ),
) as Decorator & Attacher<[error: CanceledError, chainedTask: CPromise]>;

/**
 * Handles any outcome of the method, and replaces it with the handler's result. With no handler,
 * even a failure is dropped. The handler may be a generator function.
 */
export const done = /* @__PURE__ */ defineDecorator('done', (handler) =>
  linking('done', handler, (task, handle) =>
    task.done((value, isRejected, link) => handle(value, isRejected, link)),
  ),
) as Decorator & Attacher<[value: unknown, isRejected: boolean, chainedTask: CPromise]>;

/** Observes the progress of the method's task. */
export const progress = /* @__PURE__ */ defineDecorator('progress', (handler) => {
  const fn = check('@progress: handler', handler, FUNCTION) as AnyFunction;
  return {
    steps: [
      (instance) => (task) =>
        task.progress((value, source, data) => fn.call(instance, value, source, data, instance)),
    ],
  };
}) as <This = unknown>(
  handler: (this: This, value: number, source: CPromise, data: unknown, instance: This) => unknown,
) => Decorator<This>;
