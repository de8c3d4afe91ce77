/** Tells whether an expression whose value is dropped leaves work that nobody looks after. */
import { LINKS, SETTERS, SHORTHANDS, pathOf } from './api.js';
import { isTask } from './bodies.js';
import { belongsToComponent } from './hooks.js';
import { alternativesOf, asMethodCall, nameOf, unwrap } from './syntax.js';
import type { MethodCall, Node, Source } from './syntax.js';
import { callsBuiltIn, isTyped, isTypedGenerator } from './types.js';
import { chainedFrom, kindOf } from './work.js';
import type { WorkKind } from './work.js';

/** Whether typescript-eslint, with the user's options, would report this as a statement. */
export type IsUnhandled = (expression: Node) => boolean;

/** The expressions whose values a statement drops. */
export function droppedBy(expression: Node, ignoreVoid: boolean): Node[] {
  return alternativesOf(expression).flatMap((node) => {
    if (node.type === 'SequenceExpression') {
      return node.expressions.flatMap((part) => droppedBy(part, ignoreVoid));
    }
    if (node.type !== 'UnaryExpression' || node.operator !== 'void') return node;
    return ignoreVoid ? [] : droppedBy(node.argument, ignoreVoid);
  });
}

const isSetter = (source: Source, { name, receiver }: MethodCall): boolean =>
  SETTERS.includes(name) && isTask(source, receiver);

/** `node` without the setters at its end, which all give the task that they were called on. */
function withoutSetters(source: Source, node: Node): Node {
  const call = asMethodCall(node);
  return call && isSetter(source, call) ? withoutSetters(source, call.receiver) : node;
}

/** The expression that begins a chain of calls such as `then`, `delay` and setters. */
function headOf(source: Source, given: Node): Node {
  const node = withoutSetters(source, given);
  const call = asMethodCall(node);
  const isLink = call && /^(then|catch|finally)$/.test(call.name);
  const isTaskLink = call && LINKS.includes(call.name) && isTask(source, call.receiver);
  return isLink || isTaskLink ? headOf(source, call.receiver) : node;
}

/** Whether `node` gives work that was there already, or that has an owner. */
function isLookedAfter(source: Source, node: Node): boolean {
  if (/^(Identifier|(This|Member|Assignment)Expression)$/.test(node.type)) return true;
  const alternatives = alternativesOf(node);
  if (alternatives[0] !== node) return alternatives.every((one) => isLookedAfter(source, one));
  if (node.type !== 'CallExpression') return false;
  const isShorthand = node.callee.type === 'Identifier' && SHORTHANDS.includes(node.callee.name);
  if (isShorthand || belongsToComponent(source, node)) return true;
  if (pathOf(source, node) === 'requestScope()') return true;
  const call = asMethodCall(node);
  if (call?.name === 'spawn') return isTask(source, call.receiver);
  return /^(get|at|find(Last)?|deref)$/.test(call?.name ?? '') && callsBuiltIn(source, node);
}

/** Whether `node` is a call that gives a task which needs no more attention. */
function needsNoCare(source: Source, node: Node): boolean {
  if (node.type !== 'CallExpression' || !isTask(source, node)) return false;
  return isLookedAfter(source, withoutSetters(source, node));
}

/** Whether the end of a chain takes every failure. */
function handlesFailure(source: Source, node: Node, isUnhandled: IsUnhandled): boolean {
  const call = asMethodCall(node);
  if (!call) return false;
  const { name, receiver, args } = call;
  if (name === 'catch' || name === 'then') {
    return args.length === (name === 'then' ? 2 : 1) && !isUnhandled(node);
  }
  // A timeout ends in a cancel, which is never reported, but a deadline ends in a failure.
  const passesOn = name === 'finally' || (name !== 'deadline' && isSetter(source, call));
  return passesOn
    ? handlesFailure(source, receiver, isUnhandled)
    : name === 'done' && isTask(source, receiver);
}

/** Outside a body, what matters is that a failure is handled, as with any promise. */
export function floatsOutsideBody(source: Source, node: Node, isUnhandled: IsUnhandled): boolean {
  if (!isTask(source, node)) return isUnhandled(node);
  if (needsNoCare(source, node)) return false;
  const root = withoutSetters(source, node);
  const isPlainLink = root === node && /^(then|catch)$/.test(asMethodCall(node)?.name ?? '');
  if (isPlainLink) return isUnhandled(node);
  if (handlesFailure(source, node, isUnhandled)) return false;
  // The user's options may allow the call that begins a chain, but not a `then` that is added to it.
  return isUnhandled(root) || !!chainedFrom(root);
}

/** In a body, work must also be within reach of a cancel, so a `catch` is not enough. */
export function floatingInBody(
  source: Source,
  node: Node,
  isUnhandled: IsUnhandled,
): WorkKind | undefined {
  if (/^(Yield|Assignment)Expression$/.test(node.type) || needsNoCare(source, node)) return;
  const head = headOf(source, node);
  const isSideBranch = head !== node && isLookedAfter(source, head);
  if (isSideBranch && handlesFailure(source, node, isUnhandled)) return;
  const kind = isTask(source, node) ? 'task' : kindOf(source, node);
  if (kind === 'generator') return node.type === 'CallExpression' ? kind : undefined;
  if (!isTyped(source, head)) {
    const isChain = node.type === 'CallExpression' && nameOf(unwrap(node.callee)) === 'then';
    return kind ?? (isChain ? 'promise' : undefined);
  }
  // A decorated method gives a task whose type, a generator's, typescript-eslint passes over.
  const isDisguised = kind === 'task' && isTypedGenerator(source, node);
  const floats = isDisguised || isUnhandled(head) || isUnhandled(withoutSetters(source, node));
  return floats ? (kind ?? 'promise') : undefined;
}

/** The statement in which `read` is only configured, as in `task.timeout(5);`. */
export function configuringStatement(read: Node): Node | undefined {
  let node = read;
  for (;;) {
    const call = node.parent?.parent;
    const method = call && asMethodCall(call);
    if (method?.receiver !== node || !SETTERS.includes(method.name)) break;
    // A listener is a way of using the outcome, and `listen` one of stopping the task.
    if (/^(on|add|listen)/.test(method.name)) return;
    node = call!;
  }
  return node !== read && node.parent?.type === 'ExpressionStatement' ? node.parent : undefined;
}
