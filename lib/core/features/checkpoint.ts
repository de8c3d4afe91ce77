import { isFunction } from '../../support/check.js';
import { settledTask } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import { open, resolve } from './executor.js';

const SLICE_MS = 5;

let sliceStart = 0;
/** The `setTimeout` under which the running slice began: another one means another clock. */
let sliceClock: unknown;

/** Browsers stretch a zero timeout to 4 ms, so that is the last resort. */
function nextTurn(callback: () => void): void {
  const { setImmediate } = globalThis as { setImmediate?: unknown };
  if (isFunction(setImmediate)) setImmediate(callback);
  else if (typeof MessageChannel === 'function') {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      callback();
    };
    port2.postMessage(0);
  } else setTimeout(callback);
}

export function checkpoint(): Task {
  const now = performance.now();
  if (sliceClock !== setTimeout) {
    sliceClock = setTimeout;
    sliceStart = now;
    nextTurn(() => (sliceClock = undefined));
  }
  if (now - sliceStart < SLICE_MS) return settledTask(false);
  const task = open('checkpoint');
  // Twice, because the first callback may come before the host has looked at its timers.
  nextTurn(() => nextTurn(() => resolve(task, undefined)));
  return task;
}
