import { CPromise, CanceledError, reportStrayError } from '../../core/index.js';
import type { TaskBody, TaskFunction } from '../../core/index.js';
import { check } from '../../support/check.js';
import { RUNNABLE, noop } from '../../support/functions.js';
import { Pipe } from './pipe.js';
import { FOLLOW_READER } from './source.js';
import type { TaskIterator } from './types.js';

const finished = (): IteratorReturnResult<undefined> => ({ done: true, value: undefined });

/** An async iterable of what `fn` emits. `fn` runs as a task, from the first pull. */
export function produce<Item = unknown>(
  fn: TaskFunction<[emit: (item: Item) => CPromise<void>], unknown>,
): TaskIterator<Item> {
  check('produce: fn', fn, RUNNABLE);
  const pipe = new Pipe<Item>(0, 'wait');
  const firstPull = new CPromise<void>().label('first pull');
  /** Set by `return`. */
  let stopping: CPromise<IteratorResult<Item, undefined>> | undefined;

  // It begins to wait here, and so runs in this async context, whoever pulls.
  const task = CPromise.run(function* producer(): TaskBody<void> {
    yield firstPull;
    yield CPromise.try(fn, (item) => pipe.send(item));
  });
  task.onDone((reason, isFailure) => {
    pipe.end(isFailure ? { reason, isFailure, flushes: true } : { flushes: true });
    // Its failure goes to the consumer.
    if (isFailure) task.catch(noop);
  });

  function stop(): CPromise<IteratorResult<Item, undefined>> {
    const { ending } = pipe;
    // The producer runs an item ahead, so it may have failed at a point that was never asked for.
    if (ending?.isFailure && !pipe.isEndSeen && !CanceledError.isCanceledError(ending.reason)) {
      reportStrayError(ending.reason);
    }
    const halted = task.halt();
    // An `emit` in its cleanup, or in an atomic section, must not wait for a reader.
    pipe.end({ isAbandoned: true });
    return CPromise.resolve(halted).then(finished).atomic();
  }

  const iterator: TaskIterator<Item> & Record<typeof FOLLOW_READER, (loop: CPromise) => void> = {
    next() {
      if (stopping || pipe.isEndSeen) return CPromise.resolve(finished());
      firstPull.resolve();
      return pipe.next();
    },
    return: () => (stopping ? stopping.then(finished, finished) : (stopping = stop())),
    [Symbol.asyncIterator]: () => iterator,
    [FOLLOW_READER](loop) {
      loop.onPause((data) => task.pause(data)).onResume((data) => task.resume(data));
    },
  };
  return iterator;
}
