/** `CPromise.checkpoint`: cuts a busy loop into slices, between which the event loop has a turn. */
import { Host, host } from '../../support/host.js';
import { settledTask } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import { open, resolve } from './executor.js';

const SLICE_MS = 5;
/** The length of a slice where the clock stands still while code runs, as in a deployed Cloudflare Worker. */
const SLICE_CALLS = 1000;

let sliceStart = 0;
let sliceCalls = 0;
/** The `setTimeout` under which the running slice began. Another one means that fake timers came or went. */
let sliceClock: unknown;

const endSlice = (): void => (sliceClock = undefined);

/** A zero timeout may be stretched to 4 ms, but only that is sure to let any host's timers fire. */
function nextTurn(callback: () => void): void {
  const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => void };
  if (host === Host.Browser && globalThis.MessageChannel) {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      callback();
    };
    port2.postMessage(0);
  } else ((host === Host.Node && setImmediate) || setTimeout)(callback);
}

export function checkpoint(): Task {
  const now = performance.now();
  if (sliceClock !== setTimeout) {
    nextTurn(endSlice);
    sliceClock = setTimeout;
    sliceStart = now;
    sliceCalls = 0;
  }
  const isOver =
    host === Host.Other && now === sliceStart
      ? ++sliceCalls > SLICE_CALLS
      : now - sliceStart >= SLICE_MS;
  if (!isOver) return settledTask(false);
  const task = open('checkpoint');
  // Two turns, because the first may come before the host has looked at its timers.
  nextTurn(() => {
    // On Cloudflare Workers, the slice's own callback is lost if its HTTP request has ended.
    endSlice();
    nextTurn(() => resolve(task, undefined));
  });
  return task;
}
