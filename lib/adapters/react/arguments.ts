import type { DependencyList } from 'react';
import { ARRAY, check, checkOptions } from '../../support/check.js';
import type { Rule } from '../../support/check.js';
import { RUNNABLE } from '../../support/functions.js';

/** The options of a hook in the form that holds the deps too. */
export type WithDeps<Options> = Options & {
  /** The hook's deps. Default `[]`. */
  deps?: DependencyList | undefined;
};

/** Checks the arguments of a hook that takes `(fn, deps, options)` or `(fn, {deps, …})`. */
export function readArguments<Options extends object>(
  hook: string,
  [fn, second, third]: [unknown, (DependencyList | WithDeps<Options>)?, Options?],
  rules: Record<string, Rule>,
): [DependencyList, Partial<Options>] {
  check(hook + ': fn', fn, RUNNABLE);
  if (third !== undefined || typeof second !== 'object' || Array.isArray(second)) {
    const deps = check(hook + ': deps', second ?? [], ARRAY) as DependencyList;
    return [deps, checkOptions(hook, third, rules)];
  }
  const given = second as WithDeps<Options> | null;
  const { deps = [], ...options } = checkOptions(hook, given, { deps: ARRAY, ...rules });
  return [deps, options as Partial<Options>];
}
