/** `JSON.stringify` drops or changes what it cannot carry without a word. This refuses instead. */
import { hasMethod, isPlainObject } from '../../../support/check.js';

class Unfit {
  /** The way to the value, filled in as the walk unwinds. */
  path = '';
  constructor(readonly what: string) {}
}

function copyMember(value: unknown, key: string | number, ancestors: object[]): unknown {
  try {
    return copy(value, ancestors);
  } catch (error) {
    if (error instanceof Unfit) {
      error.path = (typeof key === 'number' ? `[${key}]` : `.${key}`) + error.path;
    }
    throw error;
  }
}

function copyObject(value: object, ancestors: object[]): unknown {
  if (Array.isArray(value)) {
    return Array.from(value, (item, index) => copyMember(item, index, ancestors));
  }
  // A class with a `toJSON` has chosen its form. A Date or a Buffer would just arrive changed.
  if (hasMethod(value, 'toJSON') && {}.toString.call(value) === '[object Object]') {
    const form = (value as { toJSON(): unknown }).toJSON();
    if (form !== value) return copy(form, ancestors);
  }
  if (!isPlainObject(value))
    throw new Unfit(`an instance of ${value.constructor?.name || 'a class'}`);
  // On an ordinary object, that key would set the prototype.
  const result: Record<string, unknown> = Object.hasOwn(value, '__proto__')
    ? Object.create(null)
    : {};
  for (const key of Object.keys(value)) {
    const member = (value as Record<string, unknown>)[key];
    if (member !== undefined) result[key] = copyMember(member, key, ancestors);
  }
  return result;
}

function copy(value: unknown, ancestors: object[]): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (Number.isFinite(value)) return value;
  if (typeof value === 'number' || value === undefined) throw new Unfit(String(value));
  if (typeof value !== 'object') throw new Unfit(`a ${typeof value}`);
  if (ancestors.includes(value)) throw new Unfit('a circular reference');
  ancestors.push(value);
  const result = copyObject(value, ancestors);
  ancestors.pop();
  return result;
}

/** A copy of `value` as it will arrive. Throws a TypeError that names the part which would not. */
export function copyAsJson(name: string, value: unknown): unknown {
  try {
    return value === undefined ? value : copy(value, []);
  } catch (error) {
    if (!(error instanceof Unfit)) throw error;
    // eslint-disable-next-line preserve-caught-error -- it only carried the message up the walk
    throw new TypeError(
      `${name}${error.path} is ${error.what}, which JSON cannot carry: ` +
        'use plain objects, arrays, strings, finite numbers, booleans and null',
    );
  }
}
