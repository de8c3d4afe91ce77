/** Has the error of a timeout or deadline tell where that was set, and where its task was started. */
import type { KernelListener } from '../../core/hooks/debug.js';
import { whenDone } from '../../core/hooks/debug.js';
import { TimeoutError } from '../../core/index.js';
import type { CPromise } from '../../core/index.js';
import { placeLines } from './reporter.js';
import { recordOf } from './registry.js';

/** The message, and the line that tells the limit, as the kernel writes them. */
const HEADING = /^.*\n {4}[\d.]+ ms in .*(?!.|\n {4}(timeout|deadline) set)/;

function addPlaces(error: Error, task: CPromise, limit: 'timeout' | 'deadline'): void {
  const record = recordOf(task);
  const lines = placeLines([
    [`${limit} set`, record?.[`${limit}SetAt`]],
    ['task started', record?.startedAt],
  ]);
  Reflect.set(
    error,
    'stack',
    error.stack?.replace(HEADING, (heading) => heading + lines),
  );
}

export const limitStacks: KernelListener = {
  timedOut: (task, error) => addPlaces(error, task, 'timeout'),
  deadlineSet(task) {
    whenDone(task, (error) => error instanceof TimeoutError && addPlaces(error, task, 'deadline'));
  },
};
