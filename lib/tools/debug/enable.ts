/** Switches debugging on and off. */
import { listenToKernel } from '../../core/hooks/debug.js';
import { DURATION, FUNCTION, checkOptions } from '../../support/check.js';
import { checkDefeatedTimeouts } from './checks/defeated-timeout.js';
import { checkGrownArrays } from './checks/grown-array.js';
import { checkCallbacks } from './checks/no-callback.js';
import { checkSharedWork } from './checks/shared-work.js';
import { checkSlowStops } from './checks/slow-stop.js';
import { checkThis } from './checks/this-not-task.js';
import { checkUnseenTimeouts } from './checks/unseen-timeout.js';
import { learnEntryFrames } from './entry-frames.js';
import { limitStacks } from './limit-stacks.js';
import { watchProcess } from './process.js';
import { registry, resumeInContext, setRecording } from './registry.js';
import { Reporter } from './reporter.js';
import type { DebugOptions } from './types.js';

/** The options of each call that has not been undone. The later ones win. */
const callers = new Set<DebugOptions>();
let options: DebugOptions = {};
let session: { reporter: Reporter; stop(): void } | undefined;

function start(): NonNullable<typeof session> {
  learnEntryFrames();
  setRecording(true);
  const reporter = new Reporter(() => options);
  const timeouts = checkDefeatedTimeouts(reporter);
  const methodCalls = checkThis(reporter);
  const checks = [
    checkSharedWork,
    checkUnseenTimeouts,
    checkSlowStops,
    checkCallbacks,
    checkGrownArrays,
  ].map((check) => check(reporter));
  // The registry comes first, as the others read the places that it notes.
  listenToKernel([registry, limitStacks, timeouts, methodCalls, ...checks], (task, resume) => {
    resumeInContext(task, resume);
    timeouts.stepped(task);
  });
  const unwatch = watchProcess(reporter);
  return {
    reporter,
    stop() {
      listenToKernel([]);
      methodCalls.stop();
      unwatch();
      setRecording(false);
      reporter.close();
    },
  };
}

const mergeOptions = (): DebugOptions =>
  Object.fromEntries(
    [...callers]
      .flatMap((given) => Object.entries(given))
      .filter(([, value]) => value !== undefined),
  );

/**
 * Switches debugging on, for the tasks that start from now on. Returns a function that undoes this
 * call: debugging stays on until every call has been undone.
 *
 * It covers this thread and this installed copy of coscope. It takes a stack for every task and holds
 * the task until it settles, so it is for development. On Node it prints the live tasks on SIGUSR2,
 * and at exit if a body is pending, unless a signal kills the process.
 *
 * @example
 * ```ts
 * import { enableDebug, formatTasks } from 'coscope/debug';
 *
 * const disable = enableDebug({ onWarning: ({ message }) => console.error(message) });
 * setTimeout(() => {
 *   console.log(formatTasks()); // what is still running
 *   disable();
 * }, 10_000);
 * ```
 */
export function enableDebug(given?: DebugOptions): () => void {
  const own = {
    ...checkOptions('enableDebug', given, { onWarning: FUNCTION, patience: DURATION }),
  };
  callers.add(own);
  options = mergeOptions();
  session ??= start();
  return () => {
    if (!callers.delete(own)) return;
    const current = session!;
    if (!callers.size) session = undefined;
    // What was found under these options is delivered under them.
    if (callers.size) current.reporter.deliver();
    else current.stop();
    options = mergeOptions();
  };
}
