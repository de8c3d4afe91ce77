/** Recognises generator and async functions that a compiler has turned into plain ones. */
import type { AnyFunction } from './check.js';
import { isGenerator, tagOf } from './functions.js';

// What the function itself returns, not one inside it: a call of TypeScript's, Babel's, SWC's or
// esbuild's helper. A minifier renames those, and then only the arguments of `__awaiter` tell.
const HELPER_CALL =
  /^(?:(?!.function\b|=>)[^])*?(?:=>|return)[\s\w$.(,]*?(?:(_generator|_regenerator\w*|regeneratorRuntime)|__awaiter|__async|_ref\d*\.apply|\((?:this|void 0),(?:void 0|arguments|\[[^\]]*\]),void 0,\(?function)\b/;

export function kindOf(fn: AnyFunction): 'generator' | 'async' | 'plain' {
  const tag = tagOf(fn);
  if (tag === 'GeneratorFunction') return 'generator';
  if (tag === 'AsyncFunction') return 'async';
  const source = String(fn);
  const match = HELPER_CALL.exec(source);
  // Babel names the parameters of an async function's wrapper `_x`, `_x2`, …
  return match?.[1] ? 'generator' : match || /^[^(]*\(_x\d*\b/.test(source) ? 'async' : 'plain';
}

/** For each call of a handler, so it reads no source of an arrow, a method or a bound function. */
export const isBodyFunction = (fn: AnyFunction): boolean =>
  tagOf(fn) === 'GeneratorFunction' || ('prototype' in fn && kindOf(fn) === 'generator');

/** The engine's own generator objects, of any realm, have a `next` with no source. */
export const isCompiledGenerator = (value: unknown): boolean =>
  isGenerator(value) && !String(value.next).includes('[native code]');
