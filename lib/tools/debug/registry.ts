/** The pending tasks, and what is known of where each task comes from. */
import { whenDone } from '../../core/hooks/debug.js';
import { peek } from '../../core/hooks/peek.js';
import type { KernelListener } from '../../core/hooks/debug.js';
import { CPromise } from '../../core/index.js';
import { resolved } from '../../support/native-promise.js';
import { callerIn, framesHere, isUsersPlace, pathFromBody } from './places.js';

interface ConsoleTask {
  run(action: () => void): void;
}

/** Refers to no task, so that one task's record cannot keep another alive. */
export interface TaskRecord {
  readonly startTime: number;
  readonly startedAt: string | null;
  /** The line of the body that started it, with the calls in between. */
  readonly path: string | undefined;
  consoleTask: ConsoleTask | undefined;
  timeoutSetAt?: string | null;
  deadlineSetAt?: string | null;
}

const records = new WeakMap<CPromise, TaskRecord>();
/** Held strongly: a task that hangs is often one that nothing else refers to. */
const pending = new Set<CPromise>();
let newcomers: CPromise[] = [];
let resuming: CPromise | undefined;
let recording = false;

export const recordOf = (task: CPromise | undefined): TaskRecord | undefined =>
  task && records.get(task);

export const startOf = (task: CPromise): string | null => recordOf(task)?.startedAt ?? null;

/** The task's label, or its kind, such as `then`, if it has none. */
export const nameOf = (task: CPromise): string => peek(task).title || peek(task).kind;

export const pendingTasks = (): CPromise[] =>
  [...pending].filter((task) => peek(task).activity !== 'unstarted');

/** Bad arguments, or a group that has been stopped, may leave a task that was made and never begun. */
function dropStillborn(): void {
  for (const task of newcomers) {
    const activity = task.isPending && peek(task).activity;
    if (activity === 'running' || activity === 'unstarted') pending.delete(task);
  }
  newcomers = [];
}

function add(task: CPromise): void {
  const frames = framesHere();
  const origin = (): string | undefined => [peek(task).origin].find(isUsersPlace);
  const host = console as { createTask?(name: string): ConsoleTask };
  const record: TaskRecord = {
    startTime: performance.now(),
    // What the runtime starts for a task, such as the group for a yielded array, has its place.
    startedAt:
      callerIn(frames, origin) ?? recordOf(CPromise.current ?? resuming)?.startedAt ?? null,
    path: CPromise.current && pathFromBody(frames),
    consoleTask: host.createTask?.(peek(task).title || 'task'),
  };
  records.set(task, record);
  pending.add(task);
  if (newcomers.push(task) === 1) void resolved.then(dropStillborn);
  whenDone(task, () => {
    pending.delete(task);
    record.consoleTask = undefined;
  });
}

function noteLimit(task: CPromise, key: 'timeoutSetAt' | 'deadlineSetAt', ms: number): void {
  const record = recordOf(task);
  if (record) record[key] = ms < Infinity ? (callerIn(framesHere()) ?? record.startedAt) : null;
}

export const registry: KernelListener = {
  created: add,
  timeoutSet: (task, ms) => noteLimit(task, 'timeoutSetAt', ms || Infinity),
  deadlineSet: (task, ms) => noteLimit(task, 'deadlineSetAt', ms),
};

/** Resumes a task so that a debugger shows, below its frames, the stack that started it. */
export function resumeInContext(task: CPromise, resume: () => void): void {
  const consoleTask = recordOf(task)?.consoleTask;
  resuming = task;
  try {
    if (consoleTask) consoleTask.run(resume);
    else resume();
  } finally {
    resuming = undefined;
  }
}

export const isRecording = (): boolean => recording;

export function setRecording(isOn: boolean): void {
  recording = isOn;
  pending.clear();
}
