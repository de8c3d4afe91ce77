/** Task trees as text. */
import { ARRAY, check } from '../../support/check.js';
import { liveTasks } from './trees.js';
import type { LiveTask } from './types.js';

const WAITS = { promise: 'waits on a promise', circle: 'waits on a task above it' };

/** Deeper levels line up with this one, so that the text grows no faster than the tree. */
const DEEPEST_LEVEL = 40;

function lineOf(task: LiveTask): string {
  const facts = [
    task.state + (task.progress && task.progress < 1 ? ` ${Math.floor(task.progress * 100)}%` : ''),
    task.age !== null && `${task.age} ms old`,
    task.timeLeft !== null && `${task.timeLeft} ms left`,
    task.waitsOn && WAITS[task.waitsOn],
  ];
  const places = [
    task.startedAt && ` at ${task.startedAt}`,
    task.timeoutSetAt && `, timeout set at ${task.timeoutSetAt}`,
    task.deadlineSetAt && `, deadline set at ${task.deadlineSetAt}`,
  ];
  return `${task.label} <${facts.filter(Boolean).join(', ')}>${places.filter(Boolean).join('')}`;
}

/** Draws the trees, by default all live ones, with a line for each task. */
export function formatTasks(trees: readonly LiveTask[] = liveTasks()): string {
  check('formatTasks: trees', trees, ARRAY);
  const lines: string[] = [];
  const drawn = new Set<LiveTask>();
  // A loop, as tasks nest deeper than calls can. Each level has the tasks that it has yet to draw.
  const levels = [[...trees].reverse()];
  while (levels.length) {
    const siblings = levels.at(-1)!;
    const task = siblings.pop();
    if (!task) {
      levels.pop();
      continue;
    }
    const above = levels.slice(1, Math.min(levels.length - 1, DEEPEST_LEVEL));
    const indent = above.map((level) => (level.length ? '│  ' : '   ')).join('');
    const branch = levels.length === 1 ? '' : siblings.length ? '├─ ' : '└─ ';
    lines.push(indent + branch + lineOf(task) + (drawn.has(task) ? ' (shared)' : ''));
    if (!drawn.has(task)) levels.push([...task.children].reverse());
    drawn.add(task);
  }
  return lines.join('\n');
}
