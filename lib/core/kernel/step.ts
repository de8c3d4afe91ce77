import { addWaiter } from './async-stack.js';
import { resumeBody } from './driver.js';
import { runHandler } from './link.js';
import { close, finish } from './settle.js';
import { Phase } from './task.js';
import type { Task } from './task.js';

/** The column "its wait is over" of the table in `task.ts`. */
export function step(task: Task, rejected: boolean, outcome: unknown): void {
  const phase = task._phase;
  if (phase === Phase.Suspended) return resumeBody(task, rejected, outcome);
  if (rejected) addWaiter(task, outcome);
  if (phase === Phase.Linked) runHandler(task, rejected, outcome);
  else if (phase === Phase.Following) finish(task, rejected, outcome);
  else if (phase === Phase.Gathering) task._group._advance();
  else close(task, rejected, outcome);
}
