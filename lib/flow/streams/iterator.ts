import type { TaskIterator } from './types.js';

export const finished = (): IteratorReturnResult<undefined> => ({ done: true, value: undefined });

/** An iterator that is its own iterable. `throw` closes it as `return` does, and then rejects. */
export function toIterator<Item>(
  next: TaskIterator<Item>['next'],
  close: TaskIterator<Item>['return'],
): TaskIterator<Item> {
  const iterator: TaskIterator<Item> = {
    next,
    return: close,
    throw: (error) =>
      close().then(() => {
        throw error;
      }),
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}
