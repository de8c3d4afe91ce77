/** Tells what kinds of work an array holds. */
import { pathOf } from './api.js';
import { isTask } from './bodies.js';
import { alternativesOf, asMethodCall, isFunction, returnedBy } from './syntax.js';
import type { Node, Source } from './syntax.js';
import { holdsTypedTask } from './types.js';
import { definitionOf, readsOf, variableOf } from './values.js';
import { kindOf } from './work.js';
import type { WorkKind } from './work.js';

const kindsOfValue = (source: Source, node: Node): WorkKind[] =>
  alternativesOf(node).flatMap((one) =>
    isTask(source, one) ? 'task' : (kindOf(source, one) ?? []),
  );

/** The kinds of work that a call of the function `given` may give. */
export function kindsReturnedBy(source: Source, given: Node): WorkKind[] {
  if (/^(promisify|createRunner)\(\)$/.test(pathOf(source, given) ?? '')) return ['task'];
  const fn = definitionOf(source, given);
  if (!isFunction(fn) || fn.async) return [];
  if (fn.generator) return ['generator'];
  return returnedBy(source, fn).flatMap((value) => kindsOfValue(source, value));
}

/** Follows a literal, a spread, `map`, `Array.from`, and `push` on a variable. */
export function kindsOfItems(source: Source, given: Node, seen: Set<Node> = new Set()): WorkKind[] {
  const node = definitionOf(source, given);
  if (seen.has(node)) return [];
  seen.add(node);
  const pushed = readsOf(variableOf(source, given)).flatMap((read) => {
    const call = read.parent?.parent && asMethodCall(read.parent.parent);
    return call?.name === 'push' && call.receiver === read ? call.args : [];
  });
  const listed = node.type === 'ArrayExpression' ? node.elements.flatMap((one) => one ?? []) : [];
  const kinds = [...listed, ...pushed].flatMap((item) =>
    item.type === 'SpreadElement'
      ? kindsOfItems(source, item.argument, seen)
      : kindsOfValue(source, item),
  );
  const call = asMethodCall(node);
  const mapper = call?.name === 'map' ? call.args[0] : call?.name === 'from' && call.args[1];
  if (mapper) kinds.push(...kindsReturnedBy(source, mapper));
  return holdsTypedTask(source, given) ? [...kinds, 'task'] : kinds;
}
