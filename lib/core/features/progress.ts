/** The public ways to read, set and weigh progress. */
import { AMOUNT, NUMBER, check, checkOptions } from '../../support/check.js';
import { edgesTo } from '../kernel/edges.js';
import { Phase, extrasOf, isSettled } from '../kernel/task.js';
import type { Task } from '../kernel/task.js';
import type { CaptureOptions } from '../types/options.js';
import { observerOf, knownProgress, observe, publish } from './progress-observer.js';
import { round } from './progress-sums.js';

export function readProgress(task: Task): number {
  observe(task);
  return knownProgress(task);
}

export function setProgress(task: Task, value: number, data: unknown): void {
  check('progress: value', value, NUMBER);
  if (!isSettled(task)) {
    extrasOf(task);
    publish(task, round(Math.min(1, Math.max(0, value))), true, data);
  }
}

export function setWeight(task: Task, weight: number): void {
  const extras = extrasOf(task);
  const gain = check('weight', weight, AMOUNT) - extras._weight;
  extras._weight = weight;
  if (isSettled(task)) return;
  for (const end of observerOf(task)?._ends ?? []) {
    end._chainWeight += gain;
    end._chainDone += gain * extras._progress;
  }
  for (const edge of edgesTo(task)) {
    if (edge._consumer._phase !== Phase.Linked) observerOf(edge._consumer)?._refresh(edge);
  }
}

export function setInnerWeight(task: Task, weight: number): void {
  extrasOf(task)._innerWeight = check('innerWeight', weight, AMOUNT);
  observerOf(task)?._refresh();
}

export const totalWeightOf = (task: Task): number => observe(task)?._chainWeight ?? 0;

/** Weight beyond that of the pending links counts as work done before. */
export function setTotalWeight(task: Task, weight: number): void {
  check('totalWeight', weight, AMOUNT);
  const observer = observe(task);
  if (!observer) return;
  observer._chainDone += weight - observer._chainWeight;
  observer._chainWeight = weight;
  observer._refresh();
}

export function captureProgress(task: Task, options: CaptureOptions | undefined): void {
  const rules = { throttle: AMOUNT, innerWeight: AMOUNT };
  const { throttle, innerWeight } = checkOptions('captureProgress', options, rules);
  if (innerWeight !== undefined) setInnerWeight(task, innerWeight);
  const observer = observe(task);
  if (observer && throttle !== undefined) observer._throttle = throttle;
}
