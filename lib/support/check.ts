/** Argument checks. They know nothing of tasks, so every layer may use them. */

/** What is wanted, in words; the test; and whether a number that fails is merely out of range. */
export type Rule = readonly [wanted: string, test: (value: unknown) => boolean, numeric?: boolean];

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

export const isFunction = (value: unknown): value is AnyFunction => typeof value === 'function';

/** Objects and functions: whatever can have properties. */
export const isObject = (value: unknown): value is Record<PropertyKey, unknown> =>
  (typeof value === 'object' && value !== null) || typeof value === 'function';

/** Made by a literal, in any realm, or with no prototype: no array, and no instance of a class. */
export function isPlainObject(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return !prototype || !Object.getPrototypeOf(prototype);
}

export const hasMethod = (value: unknown, name: PropertyKey): boolean =>
  isObject(value) && isFunction(value[name]);

/** True for DOM and React events, which `cancel` is given when it serves as an event handler. */
export const isEvent = (value: unknown): boolean => hasMethod(value, 'preventDefault');

const isNumber = (value: unknown): value is number => typeof value === 'number';

export const FUNCTION: Rule = ['a function', isFunction];
export const BOOLEAN: Rule = ['a boolean', (value) => typeof value === 'boolean'];
export const STRING: Rule = ['a string', (value) => typeof value === 'string'];
export const ARRAY: Rule = ['an array', Array.isArray];
export const ANYTHING: Rule = ['', () => true];
export const NUMBER: Rule = ['a number', (value) => isNumber(value) && !isNaN(value)];
export const DURATION: Rule = ['a number >= 0', (value) => isNumber(value) && value >= 0, true];
export const AMOUNT: Rule = [
  'a finite number >= 0',
  (value) => isNumber(value) && value >= 0 && value < Infinity,
  true,
];
export const COUNT: Rule = [
  'an integer >= 0',
  (value) => isNumber(value) && value >= 0 && Math.floor(value) === value,
  true,
];
export const EVENT_NAME: Rule = [
  'a string or a symbol',
  (value) => typeof value === 'string' || typeof value === 'symbol',
];
export const SIGNAL: Rule = [
  'an AbortSignal',
  (value) => hasMethod(value, 'addEventListener') && 'aborted' in (value as object),
];

export const oneOf = (...choices: unknown[]): Rule => [
  'one of ' + choices.map(describe).join(', '),
  (value) => choices.includes(value),
];

export const either = (first: Rule, second: Rule): Rule => [
  `${first[0]} or ${second[0]}`,
  (value) => first[1](value) || second[1](value),
  first[2],
];

/** Names a value without calling into it, so that describing bad input cannot itself throw. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  return isObject(value) ? {}.toString.call(value) : String(value);
}

/** Throws the error for a bad argument. */
export function refuse(name: string, value: unknown, wanted: string, outOfRange?: boolean): never {
  throw new (outOfRange ? RangeError : TypeError)(
    `${name} must be ${wanted}, got ${describe(value)}`,
  );
}

export function check<T>(name: string, value: T, rule: Rule): T {
  if (!rule[1](value)) refuse(name, value, rule[0], rule[2] && isNumber(value));
  return value;
}

/** Checks an options object against `rules`. An option set to `undefined` counts as omitted. */
export function checkOptions<T extends object>(
  where: string,
  options: T | undefined | null,
  rules: Record<string, Rule>,
): Partial<T> {
  if (options == null) return {};
  if (typeof options !== 'object' || Array.isArray(options)) {
    refuse(where + ': options', options, 'an object');
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw new TypeError(
        `${where}: unknown option "${name}", expected ${Object.keys(rules).join(', ')}`,
      );
    }
    if (value !== undefined) check(`${where}: ${name}`, value, rules[name]);
  }
  return options;
}
