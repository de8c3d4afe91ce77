/** Where a group begins: these check what the user gave, and open the input. */
import {
  ARRAY,
  BOOLEAN,
  COUNT,
  SIGNAL,
  checkOptions,
  hasMethod,
  isFunction,
  refuse,
} from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';
import { isAnyTask } from '../kernel/other-copy.js';
import { finish } from '../kernel/settle.js';
import { Phase, Task } from '../kernel/task.js';
import { gather } from '../kernel/wait.js';
import type { GroupOptions } from '../types/options.js';
import { GroupInput } from './group-input.js';
import type { Items } from './group-input.js';
import { Group, LABELS, Mode } from './group.js';
import { listenBeforeStart } from './signals.js';

const POOL_RULES = {
  concurrency: COUNT,
  mapper: RUNNABLE,
  ignoreResults: BOOLEAN,
  signatures: BOOLEAN,
  args: ARRAY,
  signal: SIGNAL,
};

/** Like the native methods, it rejects on bad input instead of throwing. */
export function combine(mode: Mode, given: unknown, options?: GroupOptions): Task {
  const task = new Task(Phase.Running, 0, LABELS[mode]);
  let group: Group;
  try {
    const settings = checkOptions(LABELS[mode], options, POOL_RULES);
    const aborted = listenBeforeStart(task, settings.signal);
    const items = Object(
      !isFunction(given)
        ? given
        : aborted
          ? []
          : given.apply(task, (settings.args ?? []) as unknown[]),
    ) as Items;
    const iterable = hasMethod(items, Symbol.iterator) || hasMethod(items, Symbol.asyncIterator);
    // A task is iterable only for the sake of `yield*`.
    if (isAnyTask(items) || !iterable) {
      refuse(LABELS[mode] + ': input', given, 'an iterable or a generator function');
    }
    group = new Group(task, mode, new GroupInput(items), settings);
  } catch (error) {
    finish(task, true, error);
    return task;
  }
  gather(task, group);
  return task;
}

/** A yielded array: `[a, b]` is `all`, and `[[a, b]]` is `race` if it holds a thenable. */
export function fromArray(items: unknown[]): Task {
  const [first] = items;
  const races =
    items.length === 1 && Array.isArray(first) && first.some((item) => hasMethod(item, 'then'));
  return combine(races ? Mode.Race : Mode.All, races ? first : items, { signatures: true });
}
