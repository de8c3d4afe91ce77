/** A cancel that stopped at shared work. */
import { consumersOf } from '../../../core/hooks/consumers.js';
import { peek } from '../../../core/hooks/peek.js';
import type { KernelListener } from '../../../core/hooks/debug.js';
import type { CPromise } from '../../../core/index.js';
import { nameOf, startOf } from '../registry.js';
import type { Reporter } from '../reporter.js';

/** Whether `aggregate()` made the task. Work whose consumers all have one is shared on purpose. */
const isHandle = (task: CPromise): boolean =>
  peek(task).kind === 'task' && peek(task).activity === 'following';

function describe(consumer: CPromise): string {
  const kind = peek(consumer).kind;
  if (kind === 'await') return 'an await or a native promise';
  const isLink = kind !== 'body' && kind !== 'task';
  return peek(consumer).title || (isLink ? `a ${kind} link` : 'another task');
}

export function checkSharedWork(reporter: Reporter): KernelListener {
  /**
   * The work that a cancel has left, with the name and place of the consumer that left. It is judged
   * a turn later, as the same cancel may go on to stop the other consumers too.
   */
  const left = new Map<CPromise, [name: string, place: string | null]>();

  function judge(): void {
    for (const [work, [leaver, leaverAt]] of left) {
      const others = work.isPending && !work.isCanceled ? consumersOf(work) : [];
      // One that is being stopped itself, an atomic one say, will let go when it can.
      const other = others.find((consumer) => !consumer.isCanceled);
      if (!other) continue;
      const name = nameOf(work);
      const more = others.length > 1 ? `, and ${others.length - 1} more` : '';
      reporter.warn(
        'shared-work',
        `A cancel stopped at ${name}, which goes on for its other consumer: ${describe(other)}${more}.`,
        "To watch a task without keeping it running, use onDone. If it is shared on purpose, give each consumer its own aggregate(), or make it atomic('detached').",
        [
          [`${name} started`, startOf(work)],
          ['the other consumer started', startOf(other)],
          [`the canceled one, ${leaver}, started`, leaverAt],
        ],
      );
    }
    left.clear();
  }

  return {
    leftShared(consumer, work) {
      if (isHandle(consumer) && consumersOf(work).slice(0, 2).every(isHandle)) return;
      if (!left.size) reporter.nextTurn(judge);
      left.set(work, [describe(consumer), startOf(consumer)]);
    },
  };
}
