/** Task trees as text. */
import { ARRAY, check } from '../../support/check.js';
import { drawTree } from '../../support/draw-tree.js';
import { liveTasks } from './trees.js';
import type { LiveTask } from './types.js';

const WAITS = { promise: 'waits on a promise', circle: 'waits on a task above it' };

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
  return drawTree(check('formatTasks: trees', trees, ARRAY), lineOf);
}
