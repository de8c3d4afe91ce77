/** An array that grew after `all` or `allSettled` had read it to its end. */
import { consumersOf, onConsumer } from '../../../core/hooks/consumers.js';
import { whenDone } from '../../../core/hooks/debug.js';
import type { KernelListener } from '../../../core/hooks/debug.js';
import type { CPromise } from '../../../core/index.js';
import { nameOf, startOf } from '../registry.js';
import type { Reporter } from '../reporter.js';

/** Returns whether it had grown. */
function judge(reporter: Reporter, group: CPromise, read: number, items?: unknown[]): boolean {
  if (!items || items.length <= read) return false;
  reporter.warn(
    'array-grew',
    `An array grew from ${read} to ${items.length} items after ${nameOf(group)} had read it to its end, so the new ones were left out.`,
    'Fill it first, or pass an async iterable for work that is found on the way. If they are meant for later, pass a copy.',
    [[`${nameOf(group)} started`, startOf(group)]],
  );
  return true;
}

/** A group that was over at once, an empty one say, is judged when someone first waits on it. */
function judgeLater(
  reporter: Reporter,
  group: CPromise,
  read: number,
  items: WeakRef<unknown[]> | undefined,
): void {
  onConsumer(group, () => {
    judge(reporter, group, read, items?.deref());
    items = undefined;
  });
}

export const checkGrownArrays = (reporter: Reporter): KernelListener => ({
  inputEnded(group, input) {
    if (!Array.isArray(input)) return;
    const read = input.length;
    // Once its result has been taken, the array is free to be used again.
    whenDone(group, (_outcome, isRejected) => {
      if (isRejected || judge(reporter, group, read, input) || consumersOf(group).length) return;
      judgeLater(reporter, group, read, new WeakRef(input));
    });
  },
});
