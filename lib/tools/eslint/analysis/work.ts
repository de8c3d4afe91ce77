/** Tells what kind of work an expression gives, from its definition or else from its type. */
import { LINKS, SETTERS, TASK_PATH, pathOf } from './api.js';
import { asMethodCall, classAround, isFunction, isGenerator, nameOf } from './syntax.js';
import type { FunctionNode, Node, Source } from './syntax.js';
import { callsDecorated, isTyped, isTypedGenerator, isTypedTask } from './types.js';
import { definitionOf, variableOf } from './values.js';

export type WorkKind = 'task' | 'promise' | 'generator';

/** Whether `fn` is a method that one of coscope's decorators turns into a task. */
export function isDecorated(source: Source, fn: FunctionNode): boolean {
  const method = fn.parent;
  if (method.type !== 'MethodDefinition') return false;
  const isConverted = fn.generator && !method.static && nameOf(method);
  const onClass = isConverted ? classAround(method)?.decorators : [];
  return [...(method.decorators ?? []), ...(onClass ?? [])].some(({ expression }) => {
    const path = pathOf(source, expression);
    // By itself, `@cancel` leaves any other kind of method as it is.
    return path !== undefined && (fn.generator || !/^cancel\b/.test(path));
  });
}

/** Without an argument, these read a value instead of setting it. */
const ACCESSOR = /^(timeout|progress|label|(inner|total)?weight)$/i;

/** The task on which `node` calls a method that gives a task again, supposing that it is one. */
export function chainedFrom(node: Node): Node | undefined {
  const call = asMethodCall(node);
  if (!call || (!call.args.length && ACCESSOR.test(call.name))) return;
  return [...SETTERS, ...LINKS, 'spawn', 'acquire'].includes(call.name) ? call.receiver : undefined;
}

function isNativePromise(source: Source, node: Node): boolean {
  if (node.type === 'ImportExpression') return true;
  if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return false;
  const method = asMethodCall(node);
  const global = method?.receiver ?? node.callee;
  if (global.type !== 'Identifier' || variableOf(source, global)) return false;
  if (global.name === 'Promise') return method?.name !== 'withResolvers';
  return global.name === 'fetch' && !method;
}

function definedKind(source: Source, given: Node, seen: Set<Node>): WorkKind | undefined {
  const node = definitionOf(source, given);
  if (seen.has(node)) return;
  seen.add(node);
  const path = pathOf(source, node) ?? '';
  if (path === 'current' || TASK_PATH.test(path)) return 'task';
  if (isNativePromise(source, node)) return 'promise';
  if (node.type !== 'CallExpression') return;

  const upstream = chainedFrom(node);
  const upstreamKind = upstream && definedKind(source, upstream, seen);
  if (upstreamKind === 'task') return 'task';
  if (upstreamKind === 'promise' && LINKS.includes(nameOf(node.callee) ?? '')) return 'promise';
  const callee = definitionOf(source, node.callee);
  if (!isFunction(callee)) return;
  if (isDecorated(source, callee)) return 'task';
  if (isGenerator(callee)) return 'generator';
  return callee.async && !callee.generator ? 'promise' : undefined;
}

/** A native promise is recognised here only by its definition; typescript-eslint knows the rest. */
export function kindOf(source: Source, node: Node): WorkKind | undefined {
  if (isTypedTask(source, node)) return 'task';
  if (isTypedGenerator(source, node)) {
    // A decorator makes a task of a generator method, but cannot change its type.
    const isTask = node.type === 'CallExpression' && callsDecorated(source, node);
    return isTask ? 'task' : 'generator';
  }
  const kind = definedKind(source, node, new Set());
  return kind === 'promise' || !isTyped(source, node) ? kind : undefined;
}
