/*
 * A program may have the package installed twice. Neither copy can see into the other's tasks, so a
 * task of the one stands in for each wait on a task of the other. It is built on the public API and
 * one registered symbol, and so works in both directions, with any release.
 */
import { hasMethod } from '../../support/check.js';
import { tagOf } from '../../support/functions.js';
import { NativePromise } from '../../support/native-promise.js';
import type { CPromise } from '../surface/cpromise.js';
import type { CPromiseConstructor } from '../types/statics.js';

/** The property by which copies tell each other that a task has left a foreign promise behind. */
export const LEFT_FOREIGN = Symbol.for('coscope.leftForeign');

/** True for the tasks of every copy, this one included. */
export const isAnyTask = (value: unknown): value is CPromise =>
  hasMethod(value, 'halt') && tagOf(value) === 'CPromise';

/** A task of `Class` that waits on `work` as one of its own copy would. */
export function standIn(Class: CPromiseConstructor, work: CPromise): CPromise {
  // This throws if `work` is a proxy or a clone of a task, for which stand-ins would be made without end.
  const label = work.label();
  const passOnLeftForeign = (to: object): unknown =>
    Reflect.set(to, LEFT_FOREIGN, Reflect.get(work, LEFT_FOREIGN));
  if (!work.isPending) {
    // The stand-in settles at once too, so that it takes the same place in a race as `work` would.
    work.catch(() => {});
    return new Class((resolve, reject, task) => {
      passOnLeftForeign(task);
      work.onDone((value, isRejected) => (isRejected ? reject : resolve)(value));
    });
  }
  // A consumer of `work` in its own copy. Each cancel or pause of the stand-in is repeated on it.
  const consumer = work.aggregate();
  let outcome: [value: unknown, isRejected: boolean] | undefined;
  const ended = new NativePromise((resolve) =>
    consumer.done((...given) => resolve((outcome = [given[0], given[1]]))),
  );
  return Class.run(function* standIn() {
    const unwrap = (): unknown => {
      passOnLeftForeign(this);
      if (outcome![1]) throw outcome![0];
      return outcome![0];
    };
    let isPassedOn = false;
    this.label(label)
      .weight(work.weight())
      // A listener is not told whether this is a halt. But only a halted task refuses a second cancel.
      .onCancel((error) => {
        isPassedOn = true;
        return this.cancel(error) ? consumer.cancel(error) : consumer.halt(error);
      })
      .onPause((data) => consumer.pause(data))
      .onResume((data) => consumer.resume(data))
      .onCapture(() =>
        consumer.progress((value, _, data) => value < 1 && this.progress(value, data)),
      )
      .onSignal((type, data) => consumer.emitSignal(type, data))
      .innerWeight(0);
    consumer.on('propagate', (type, _, data) => this.propagate(type, data));
    let halted = true;
    try {
      while (!outcome) {
        try {
          yield ended;
        } catch (error) {
          // The wait goes on, as `work` may recover. `onCancel` misses a cancel that repeats an error.
          if (!isPassedOn) consumer.cancel(error);
          isPassedOn = false;
        }
      }
      halted = false;
    } finally {
      if (halted) this.defer(() => (consumer.halt(), ended.then(unwrap)));
    }
    return unwrap();
  });
}
