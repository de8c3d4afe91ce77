/** Prints the live tasks on SIGUSR2 and at exit. `process` is looked up, so that browsers load this. */
import { formatTasks } from './format.js';
import type { Reporter } from './reporter.js';
import { liveTasks } from './trees.js';
import type { LiveTask } from './types.js';

interface Process {
  on?(event: string, listener: () => void): unknown;
  off?(event: string, listener: () => void): unknown;
  stderr?: { _handle?: { setBlocking?(isBlocking: boolean): void } };
}

function hasBody(tree: LiveTask): boolean {
  const tasks = new Set([tree]);
  for (const task of tasks) {
    if (task.isBody) return true;
    for (const child of task.children) tasks.add(child);
  }
  return false;
}

function print(heading: string, trees: LiveTask[]): void {
  console.error(`coscope: ${heading}\n${formatTasks(trees)}`.trimEnd());
}

/** Returns a function that takes the listeners off again. */
export function watchProcess(reporter: Reporter): () => void {
  const { process } = globalThis as { process?: Process };
  let hasRunDry = false;
  const listeners = Object.entries({
    SIGUSR2() {
      const trees = liveTasks();
      print(trees.length ? 'the live tasks are' : 'no task is live', trees);
    },
    beforeExit() {
      hasRunDry = true;
    },
    exit() {
      // Node drops at exit whatever a pipe has not taken yet, and has no public way to wait.
      process?.stderr?._handle?.setBlocking?.(true);
      reporter.finish(hasRunDry);
      // Only a pending body is worth a report: it has code and cleanup that will now never run.
      const trees = liveTasks().filter(hasBody);
      if (trees.length) print('the process is ending with a body still pending', trees);
    },
  });
  for (const [event, listener] of listeners) process?.on?.(event, listener);
  return () => listeners.forEach(([event, listener]) => process?.off?.(event, listener));
}
