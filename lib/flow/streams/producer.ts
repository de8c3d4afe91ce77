/** The iterator that `produce`, `map` and `batch` give: it starts, stops and pauses their task. */
import { reportUnlessCanceled } from '../../core/hooks/errors.js';
import { worksFor } from '../../core/hooks/works-for.js';
import { CPromise } from '../../core/index.js';
import type { TaskBody } from '../../core/index.js';
import { noop } from '../../support/functions.js';
import { FOLLOW_READER } from '../../support/sources.js';
import { finished, toIterator } from './iterator.js';
import type { Pipe } from './pipe.js';
import type { TaskIterator } from './types.js';

/**
 * `body` fills `pipe`, and must wait for `firstPull` before it does any work. As that wait begins
 * here, the body runs in this async context, whoever pulls.
 *
 * A `stage` of a pipeline reads a source of its own. It is halted as soon as the loop that reads it is
 * stopped, so that it takes no further items only to drop them.
 */
export function createProducer<Item>(
  kind: 'origin' | 'stage',
  pipe: Pipe<Item>,
  body: (this: CPromise, firstPull: CPromise<void>) => TaskBody<void>,
): TaskIterator<Item> {
  const firstPull = new CPromise<void>().label('first pull');
  /** Set once the consumer has left. */
  let stopping: CPromise<IteratorResult<Item, undefined>> | undefined;
  let halted: Promise<void> | undefined;
  let closing: CPromise<void> | undefined;
  let failure: [error: unknown] | undefined;

  const task = CPromise.try(body, firstPull);
  task.onDone((reason, isFailure) => {
    pipe.end(isFailure ? { reason, isFailure, flushes: true } : { flushes: true });
    if (!isFailure) return;
    failure = [reason];
    // The failure goes to the consumer, or else `stop` reports it.
    task.catch(noop);
  });

  function stop(): CPromise<IteratorResult<Item, undefined>> {
    const isEndSeen = pipe.isEndSeen;
    halted ??= task.halt();
    closing?.resolve();
    // An `emit` in its cleanup, or in an atomic section, must not wait for a reader.
    pipe.end({ isAbandoned: true });
    // `halted` rejects with a failure of cleanup, but not with a failure from before the halt.
    const reported = halted.then(() => {
      // A producer runs ahead, so it may fail at a point that its consumer never comes to.
      if (failure && !isEndSeen) reportUnlessCanceled(failure[0]);
      return finished();
    });
    return CPromise.resolve(reported).atomic();
  }

  /** The source stays open until `stop`, as the loop's running items may need it in their cleanup. */
  function haltAhead(): void {
    if (halted || !task.isPending) return;
    closing = new CPromise<void>().label('closing');
    halted = task.defer(() => closing).halt();
  }

  const iterator = toIterator<Item>(
    () => {
      if (stopping || pipe.isEndSeen) return CPromise.resolve(finished());
      firstPull.resolve();
      return pipe.next();
    },
    () => (stopping ? stopping.then(finished, finished) : (stopping = stop())),
  );
  return Object.assign(iterator, {
    [FOLLOW_READER](loop: CPromise): void {
      worksFor(task, loop);
      loop.onPause((data) => task.pause(data)).onResume((data) => task.resume(data));
      if (loop.isPaused) task.pause();
      if (kind === 'stage') loop.onCancel(haltAhead);
    },
  });
}
