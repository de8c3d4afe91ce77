/** Follows a value through the names of one file: back to its definition, or on to its uses. */
import type { TSESLint } from '@typescript-eslint/utils';
import { classAround, isWrapper, nameOf, nodesIn, ownerOfThis, unwrap } from './syntax.js';
import type { ClassNode, Node, Source } from './syntax.js';

export type Variable = TSESLint.Scope.Variable;

export function findVariable(source: Source, at: Node, name: string): Variable | undefined {
  for (let scope: TSESLint.Scope.Scope | null = source.getScope(at); scope; scope = scope.upper) {
    const variable = scope.set.get(name);
    if (variable?.defs.length) return variable;
  }
}

export const variableOf = (source: Source, node: Node): Variable | undefined =>
  node.type === 'Identifier' ? findVariable(source, node, node.name) : undefined;

export const readsOf = (variable: Variable | undefined): Node[] =>
  (variable?.references ?? []).filter((use) => use.isRead()).map((use) => use.identifier);

export const isWrittenOnce = (variable: Variable): boolean =>
  variable.references.filter((use) => use.isWrite()).length <= 1;

/** Each `this.name` in a class. */
export const memberUses = (source: Source, owner: ClassNode, name: string | undefined): Node[] =>
  nodesIn(source, owner.body).filter(
    (node) =>
      node.type === 'MemberExpression' &&
      node.object.type === 'ThisExpression' &&
      nameOf(node) === name,
  );

/** What `this.name` is given by a method, a field or an assignment of the class around it. */
function memberValue(source: Source, node: Node): Node | undefined {
  const owner = ownerOfThis(node) && classAround(node);
  const name = nameOf(node);
  if (!owner || !name) return;
  for (const member of owner.body.body) {
    const isValue = member.type === 'PropertyDefinition' || member.type === 'MethodDefinition';
    if (isValue && member.value && nameOf(member) === name) return member.value;
  }
  for (const use of memberUses(source, owner, name)) {
    const { parent } = use;
    if (parent?.type === 'AssignmentExpression' && parent.left === use) return parent.right;
  }
}

function definitionStep(source: Source, node: Node): Node | undefined {
  if (node.type === 'MemberExpression') {
    return node.object.type === 'ThisExpression' ? memberValue(source, node) : undefined;
  }
  const variable = variableOf(source, node);
  const definition = variable?.defs.at(-1);
  if (!variable || !definition || !isWrittenOnce(variable)) return;
  if (definition.type === 'FunctionName' || definition.type === 'ClassName') return definition.node;
  if (definition.type !== 'Variable' || definition.node.id.type !== 'Identifier') return;
  return definition.node.init ?? undefined;
}

/** The function, class or expression that a name stands for. Any other node stands for itself. */
export function definitionOf(source: Source, given: Node): Node {
  const seen: Set<Node> = new Set();
  let node = unwrap(given);
  while (!seen.has(node)) {
    seen.add(node);
    node = unwrap(definitionStep(source, node) ?? node);
  }
  return node;
}

/** The expressions that have the value of `node` next. */
function onwardFrom(source: Source, node: Node): Node[] {
  const parent = node.parent!;
  if (node.type === 'FunctionDeclaration' && node.id)
    return readsOf(source.getDeclaredVariables(node)[0]);
  if (isWrapper(parent) || parent.type === 'LogicalExpression') return [parent];
  switch (parent.type) {
    case 'ConditionalExpression':
      return parent.test === node ? [] : [parent];
    case 'VariableDeclarator':
      return readsOf(variableOf(source, parent.id));
    case 'AssignmentExpression':
      return parent.right === node ? readsOf(variableOf(source, parent.left)) : [];
    case 'MethodDefinition':
    case 'PropertyDefinition':
      return memberUses(source, classAround(parent)!, nameOf(parent));
    case 'MemberExpression':
      return parent.object === node && nameOf(parent) === 'bind' ? [parent.parent] : [];
    default:
      return [];
  }
}

/** `node`, and every expression that its value reaches through variables and members of `this`. */
export function placesOf(source: Source, node: Node): Node[] {
  const places = new Set([node]);
  for (const place of places) for (const next of onwardFrom(source, place)) places.add(next);
  return [...places];
}
