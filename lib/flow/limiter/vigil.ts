/*
 * Keeps a limiter going on Cloudflare Workers, where a timer or a promise dies with the HTTP request
 * that made it. The limiter's one timer may belong to an HTTP request that has ended, and a slot may
 * be granted to a run that can no longer wake. So each HTTP request that has runs in the queue looks
 * after the limiter with a timer of its own. That also stops the host from ending it as hung.
 */
import { resolved } from '../../support/native-promise.js';
import type { Claim } from '../queue/slots.js';
import type { Limits } from './limits.js';

const TICK_MS = 50;

/** The runs queued since the last microtask. They share a timer, as the host allows only so many. */
const newcomers = new WeakMap<Limits, Claim[]>();

const isWorkerd = (): boolean => globalThis.navigator?.userAgent === 'Cloudflare-Workers';

/** Looks after the limiter until `run` has started or ended. Does nothing on any other host. */
export function keepVigil(limits: Limits, run: Claim): void {
  if (!isWorkerd() || newcomers.get(limits)?.push(run)) return;
  const { slots, schedule } = limits;
  let runs = [run];
  let slowToStart: Claim[] = [];

  const timer = setInterval(() => {
    // A run that was slow, and not dead, queues again in its old place when it wakes.
    for (const holder of slowToStart) if (!holder.hasStarted) slots.release(holder);
    schedule.clearAlarm();
    slots.advance();
    slowToStart = [...slots.holders].filter((holder) => !holder.hasStarted);
    runs = runs.filter(({ hasStarted, task }) => !hasStarted && task.isPending);
    if (!runs.length) clearInterval(timer);
  }, TICK_MS);
  newcomers.set(limits, runs);
  void resolved.then(() => newcomers.delete(limits));
}
