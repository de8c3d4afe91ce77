/** A body that has not ended long after a cancel or halt. */
import { whenDone } from '../../../core/hooks/debug.js';
import { peek } from '../../../core/hooks/peek.js';
import type { KernelListener } from '../../../core/hooks/debug.js';
import { CPromise } from '../../../core/index.js';
import { formatTasks } from '../format.js';
import { callerIn, framesHere } from '../places.js';
import { nameOf, recordOf, startOf } from '../registry.js';
import type { Mention, Reporter } from '../reporter.js';
import { inspectTask } from '../trees.js';

function explain(body: CPromise): string {
  if (peek(body).activity === 'closing') {
    return 'Its code has ended, but a child or a deferred function has not. Give cleanup a time limit of its own.';
  }
  return peek(body).isAtomic
    ? 'It is atomic, so the cancel waits outside. Give atomic work a timeout of its own.'
    : 'It caught the cancel and went on, or waits in a finally block or on atomic work. Begin a catch block with this.rethrowIfCanceled(error).';
}

export function checkSlowStops(reporter: Reporter): KernelListener {
  /** Each body that a cancel or halt has reached, with the function that clears its timer, if one runs. */
  const stopping = new WeakMap<CPromise, (() => void) | undefined>();
  /** Where each cancel came from. */
  const causes = new WeakMap<object, Mention>();
  const timedOut = new WeakSet<CPromise>();

  function judge(body: CPromise, cause: Mention): void {
    // Those above a slow body are only waiting for it.
    const isDeepest = !peek(body).tree.some((task) => task !== body && stopping.get(task));
    if (!isDeepest || body.isPaused) return;
    const tree = formatTasks([inspectTask(body)]).replace(/^/gm, '    ');
    reporter.warn(
      'slow-stop',
      `${nameOf(body)} has not ended ${reporter.patience} ms after it was canceled.`,
      `${explain(body)}\n${tree}`,
      [['task started', startOf(body)], cause],
    );
  }

  return {
    timedOut(task, error) {
      timedOut.add(task);
      causes.set(error, ['timeout set', recordOf(task)?.timeoutSetAt]);
    },

    timeoutSet(task) {
      // A body that answers a timeout with a new one means to go on.
      if (CPromise.current !== task || !timedOut.delete(task)) return;
      stopping.get(task)?.();
      if (stopping.has(task)) stopping.set(task, undefined);
    },

    requested(task, error) {
      if (peek(task).kind !== 'body' || stopping.get(task)) return;
      const cause = causes.get(error) ?? ['canceled', callerIn(framesHere())];
      causes.set(error, cause);
      const callOff = reporter.afterPatience(() => judge(task, cause));
      if (!stopping.has(task)) whenDone(task, () => stopping.get(task)?.());
      stopping.set(task, callOff);
    },
  };
}
