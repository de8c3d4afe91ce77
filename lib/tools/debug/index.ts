export { enableDebug } from './enable.js';
export { formatTasks } from './format.js';
export { inspectTask, liveTasks } from './trees.js';
export type { DebugOptions, DebugWarning, LiveTask } from './types.js';
