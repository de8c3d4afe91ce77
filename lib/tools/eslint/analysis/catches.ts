/** Works out what a `catch` block does when what it caught is a `CanceledError`. */
import type { TSESTree } from '@typescript-eslint/utils';
import { hasTaskAsThis } from './bodies.js';
import {
  ancestorsOf,
  contains,
  isFunction,
  isGenerator,
  isLoop,
  mentions,
  nameOf,
  nodesIn,
  ownNodes,
  ownerOfThis,
  unwrap,
} from './syntax.js';
import type { Node, Source } from './syntax.js';
import { neverReturns } from './types.js';
import { definitionOf, readsOf, variableOf } from './values.js';

/** Whether `node` is `this.signal` in a body. Once that has caught a cancel, it is a fresh signal. */
function isOwnSignal(source: Source, given: Node): boolean {
  const node = unwrap(given);
  if (node.type !== 'MemberExpression' || nameOf(node) !== 'signal') return false;
  const owner = unwrap(node.object).type === 'ThisExpression' ? ownerOfThis(node) : undefined;
  return isGenerator(owner) && hasTaskAsThis(source, owner);
}

/** Whether the code asks a task or a signal if it has been stopped, in a way that can tell. */
export const asksIfStopped = (source: Source, root: Node): boolean =>
  mentions(source, root, /^isCanceled$/) ||
  nodesIn(source, root).some(
    (node) =>
      node.type === 'Identifier' &&
      /^(aborted|throwIfAborted)$/.test(node.name) &&
      !(node.parent.type === 'MemberExpression' && isOwnSignal(source, node.parent.object)),
  );

/** Whether the code has given thought to a cancel, and so means what it does with one. */
export const considersCancel = (source: Source, node: Node): boolean =>
  asksIfStopped(source, node) ||
  mentions(source, node, /^(rethrowIfCanceled|CanceledError|isCanceledError|E_REASON_\w+)$/) ||
  /['"`]E_REASON_/.test(source.getText(node));

/** Whether `node` depends on the caught error, also by way of a variable of the block. */
export function readsError(source: Source, clause: TSESTree.CatchClause, node: Node): boolean {
  const reads = source.getDeclaredVariables(clause).flatMap(readsOf);
  const readsDirectly = (code: Node): boolean => reads.some((read) => contains(code, read));
  return nodesIn(source, node).some((part) => {
    const declarator = variableOf(source, part)?.defs[0].node;
    return readsDirectly(declarator && contains(clause.body, declarator) ? declarator : part);
  });
}

/** The statement that a `break` or `continue` leaves or repeats. */
export function targetOf(jump: TSESTree.BreakStatement | TSESTree.ContinueStatement): Node {
  return [...ancestorsOf(jump)].find((node) =>
    jump.label
      ? node.type === 'LabeledStatement' && node.label.name === jump.label.name
      : isLoop(node) || (node.type === 'SwitchStatement' && jump.type === 'BreakStatement'),
  )!;
}

/**
 * The value of a condition for a cancel. It is `varies` if it has nothing to do with the error, and
 * `unknown` if it asks something of the error that cannot be answered here.
 */
type Answer = boolean | 'varies' | 'unknown';

function answer(source: Source, clause: TSESTree.CatchClause, given: Node): Answer {
  const node = unwrap(given);
  if (!readsError(source, clause, node)) return 'varies';
  if (node.type === 'UnaryExpression' && node.operator === '!') {
    const inner = answer(source, clause, node.argument);
    return typeof inner === 'boolean' ? !inner : inner;
  }
  if (node.type === 'LogicalExpression') {
    const sides = [node.left, node.right].map((side) => answer(source, clause, side));
    const decisive = node.operator !== '&&';
    const strongestFirst: Answer[] = [decisive, 'unknown', 'varies'];
    return strongestFirst.find((value) => sides.includes(value)) ?? !decisive;
  }
  if (node.type !== 'BinaryExpression') return 'unknown';
  if (node.operator === 'instanceof') return nameOf(node.right) === 'Error';
  // A cancel has none of the codes, names and statuses for which other errors are tested.
  const left = unwrap(node.left);
  const isFieldTest = left.type === 'MemberExpression' && node.right.type === 'Literal';
  const isValue = isFieldTest && nameOf(node.right) !== 'null';
  if (!isValue || !/^(code|name|errno|status(Code)?)$/.test(nameOf(left) ?? '')) return 'unknown';
  return node.operator.startsWith('!');
}

/** Whether a statement hands the error to something that may well throw it again. */
function mayRethrow(source: Source, clause: TSESTree.CatchClause, statement: Node): boolean {
  return ownNodes(source, statement).some((call) => {
    if (call.type !== 'CallExpression') return false;
    if (neverReturns(source, call) || source.getText(call.callee) === 'process.exit') return true;
    if (!call.arguments.some((argument) => readsError(source, clause, argument))) return false;
    const callee = definitionOf(source, call.callee);
    const throws = (node: Node): boolean => node.type === 'ThrowStatement';
    return isFunction(callee)
      ? considersCancel(source, callee) || ownNodes(source, callee).some(throws)
      : mentions(source, call.callee, /throw|raise|assert/i);
  });
}

/** A statement may lead to the one after it, to another round of the loop, or out of the loop. */
type Outcome = 'next' | 'again' | 'out';

/** Whether `loop` can go round again after `clause` has caught a cancel. */
export function goesOnAfterCancel(
  source: Source,
  clause: TSESTree.CatchClause,
  loop: Node,
): boolean {
  const goesOn = (outcomes: Outcome[]): boolean => outcomes.some((outcome) => outcome !== 'out');

  function outcomesOf(node: Node | null): Outcome[] {
    switch (node?.type) {
      case undefined:
        return ['next'];
      case 'ThrowStatement':
      case 'ReturnStatement':
        return ['out'];
      case 'ContinueStatement':
        return ['again'];
      case 'BreakStatement':
        return [contains(targetOf(node), loop) ? 'out' : 'again'];
      case 'BlockStatement':
        return node.body.reduce<Outcome[]>(
          (before, statement) =>
            before.includes('next')
              ? [...before.filter((outcome) => outcome !== 'next'), ...outcomesOf(statement)]
              : before,
          ['next'],
        );
      case 'IfStatement': {
        const test = answer(source, clause, node.test);
        const [yes, no] = [node.consequent, node.alternate].map(outcomesOf);
        if (typeof test === 'boolean') return test ? yes : no;
        if (test === 'varies') return [...yes, ...no];
        // In doubt, the cancel is taken to go the way that ends best.
        if (!goesOn(yes) || !goesOn(no)) return ['out'];
        return yes.includes('next') || no.includes('next') ? ['next'] : ['again'];
      }
      default: {
        const leaves = ownNodes(source, node!).some(({ type }) => /^(Throw|Return)/.test(type));
        return [leaves || mayRethrow(source, clause, node!) ? 'out' : 'next'];
      }
    }
  }
  return goesOn(outcomesOf(clause.body));
}
