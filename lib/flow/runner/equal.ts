import { isObject, isPlainObject } from '../../support/check.js';

const isPlain = (value: object): boolean => Array.isArray(value) || isPlainObject(value);

/** Arrays, plain objects and dates are compared by content, anything else by identity. */
export function isEqual(first: unknown, second: unknown): boolean {
  const pairs = [[first, second]];
  // Each pair is opened once, so a cycle ends the search.
  const opened = new Map<object, Set<object>>();
  for (const [left, right] of pairs) {
    if (Object.is(left, right)) continue;
    if (!isObject(left) || !isObject(right)) return false;
    if (left instanceof Date && right instanceof Date && Object.is(+left, +right)) continue;
    if (!isPlain(left) || !isPlain(right)) return false;
    const partners = opened.get(left) ?? new Set();
    if (partners.has(right)) continue;
    opened.set(left, partners.add(right));
    const keys = Reflect.ownKeys(left);
    if (Array.isArray(left) !== Array.isArray(right)) return false;
    if (keys.length !== Reflect.ownKeys(right).length) return false;
    for (const key of keys) {
      if (!Object.hasOwn(right, key)) return false;
      pairs.push([left[key], right[key]]);
    }
  }
  return true;
}

/** A copy of what `isEqual` compares by content, which later changes to `value` do not reach. */
export function snapshot<Value>(value: Value): Value {
  const copies = new Map<Record<PropertyKey, unknown>, Record<PropertyKey, unknown>>();
  const copyOf = (item: unknown): unknown => {
    if (item instanceof Date) return new Date(item);
    if (!isObject(item) || !isPlain(item)) return item;
    if (!copies.has(item)) copies.set(item, Array.isArray(item) ? [] : Object.create(null));
    return copies.get(item);
  };
  const root = copyOf(value) as Value;
  for (const [item, copy] of copies) {
    for (const key of Reflect.ownKeys(item)) copy[key] = copyOf(item[key]);
  }
  return root;
}
