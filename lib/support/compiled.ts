/*
 * Recognises generator and async functions that a compiler has turned into plain ones, by their
 * source. A wrong guess would take the callback from a function that needs it, so whatever a person
 * could have written counts as plain. Each pattern is anchored, and takes time linear in the source.
 */
import { isFunction } from './check.js';
import type { AnyFunction } from './check.js';
import { isGenerator, tagOf } from './functions.js';
import type { Body } from './functions.js';

/**
 * Up to the function's own `=>` or first `return`, never that of one inside it. Statements may come
 * first, to set defaults; but not where a `function*` is passed on, as that code has methods too.
 */
const HEAD =
  /^[\w$ ]*(\([^()]*\))? ?(=>|{(\s*|((?!function|=>|return)[^])*?(?=return( ?\(*function|(?![^]*function ?\*))))return) ?/;

/**
 * What a generator function returns, whatever a minifier has called the helpers:
 * - TypeScript and SWC: `helper(this, function`, which switches on a `label` or, having no yield,
 *   ends with the instruction `[2, …]`.
 * - Babel, if it has default parameters: a call of `function*`, or of `regenerator.mark(function`
 *   (`.m` for short).
 */
const GENERATOR =
  /^(((?!function|=>)[^])*?\(this, ?\(?function(?=[^]*(label\) ?{\s*case 0|(return ?|,)\[\s*2\b))[^]*[\]}][;\s]*}\)+|[(/*#]*(function ?\*|[\w$.]+(\*\/[\w$.]+)?[()]*\.m(ark)?\(+function)[^]*\(\))[;\s]*}$/;

/**
 * What an async function returns:
 * - Babel: `_ref.apply(this, arguments)`.
 * - SWC: `_async_to_generator(function`.
 * - TypeScript and esbuild, under any name: `helper(this, arguments, [void 0,] generator)`.
 * A minified generator with no parameters is left out, as an inlined `(async () => {})()` is the same.
 */
const ASYNC =
  /^_ref\d*\.apply|^(_async_to_generator[._(]+|[\w$.]*(\(0,[^)]*\))?\((this|void 0|null), ?(void 0|null|arguments|[\w$.]*\(?\[)((?!function|=>)[^])*?)function(\*|(?=[^]*\(this, ?\(?function)) ?\((?!\){)/;

/** Babel's wrapper of an async function names its parameters `_x`, `_x2`, … and uses none. */
const BABEL_WRAPPER = /^[^(]*\(_x[_x\d, ]*\)[^]*\.apply\(this/;

/** A function's source. Its own `toString` is not used, as that may be missing or say something else. */
const sourceOf = (fn: AnyFunction): string => sourceOf.toString.call(fn);

export function kindOf(fn: AnyFunction): 'generator' | 'async' | 'plain' {
  const tag = tagOf(fn);
  if (tag === 'GeneratorFunction') return 'generator';
  const source = sourceOf(fn);
  const result = source.slice(HEAD.exec(source)?.[0].length ?? Infinity);
  if (tag === 'AsyncFunction' || ASYNC.test(result) || BABEL_WRAPPER.test(source)) return 'async';
  return GENERATOR.test(result) ? 'generator' : 'plain';
}

/** Source in which a word is no variable: an escape, a comment, a string, a regular expression, a property, a key. */
const NO_VARIABLE =
  /\\.|\/\/.*|\/\*[^]*?\*\/|(["'`])(\\[^]|[^\\])*?\1|\(\/.+?\/|[^.]\.arguments|[{,]\s*arguments:/g;

/** Whether it takes arguments that its `length` leaves out: rest or default ones, or `arguments`. */
export const hidesParameters = (fn: AnyFunction): boolean =>
  /^(?!\(\))([^)]*(\.\.\.|=[^>])|[^]*\barguments\b)/.test(sourceOf(fn).replace(NO_VARIABLE, ''));

/**
 * Asked at each call of a handler, so cheap tests come first: a compiled generator is no arrow,
 * method or bound function, and has another function inside it.
 */
export const isBodyFunction = (fn: unknown): fn is (...args: unknown[]) => Body =>
  isFunction(fn) &&
  (tagOf(fn) === 'GeneratorFunction' ||
    ('prototype' in fn && sourceOf(fn).includes('function', 1) && kindOf(fn) === 'generator'));

/** Whether a compiler's helper has made this generator object: then `next` and `throw` have one source. */
export const isCompiledGenerator = (value: unknown): boolean =>
  isGenerator(value) && String(value.next) === String(value.throw);
