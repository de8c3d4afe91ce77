/** Reads the syntax tree. Nothing here knows of tasks. */
import type { TSESLint, TSESTree } from '@typescript-eslint/utils';

export type Source = Readonly<TSESLint.SourceCode>;
export type Node = TSESTree.Node;
export type Call = TSESTree.CallExpression;
export type FunctionNode =
  TSESTree.FunctionDeclaration | TSESTree.FunctionExpression | TSESTree.ArrowFunctionExpression;
export type GeneratorNode = FunctionNode & { generator: true };
export type ClassNode = TSESTree.ClassDeclaration | TSESTree.ClassExpression;

export const isFunction = (node: Node | undefined): node is FunctionNode =>
  /^(Function(Declaration|Expression)|ArrowFunctionExpression)$/.test(node?.type ?? '');

export const isGenerator = (node: Node | undefined): node is GeneratorNode =>
  isFunction(node) && node.generator && !node.async;

export const isLoop = (node: Node): boolean =>
  /^(For(In|Of)?|(Do)?While)Statement$/.test(node.type);

/** Casts, `!` and the node around `a?.b` leave the value as it is. */
export const isWrapper = (node: Node): node is Node & { expression: TSESTree.Expression } =>
  /^(ChainExpression|TSTypeAssertion|TS(As|NonNull|Satisfies|Instantiation)Expression)$/.test(
    node.type,
  );

export const unwrap = (node: Node): Node => (isWrapper(node) ? unwrap(node.expression) : node);

export const contains = (outer: Node, inner: Node): boolean =>
  outer.range[0] <= inner.range[0] && inner.range[1] <= outer.range[1];

/** The name of an identifier, or of the member that a node reads or declares. */
export function nameOf(node: Node): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'PrivateIdentifier') return `#${node.name}`;
  if (node.type === 'Literal') return String(node.value);
  if (!('computed' in node)) return;
  const key = 'property' in node ? node.property : 'key' in node ? node.key : undefined;
  return key && (!node.computed || key.type === 'Literal') ? nameOf(key) : undefined;
}

export interface MethodCall {
  receiver: Node;
  name: string;
  args: Node[];
}

export function asMethodCall(node: Node): MethodCall | undefined {
  const call = unwrap(node);
  if (call.type !== 'CallExpression') return;
  const callee = unwrap(call.callee);
  if (callee.type !== 'MemberExpression') return;
  return { receiver: unwrap(callee.object), name: nameOf(callee) ?? '', args: call.arguments };
}

export function* ancestorsOf(node: Node): Generator<Node, void, undefined> {
  for (let above = node.parent; above; above = above.parent) yield above;
}

export const functionAround = (node: Node): FunctionNode | undefined =>
  [...ancestorsOf(node)].find(isFunction);

export const classAround = (node: Node): ClassNode | undefined =>
  [...ancestorsOf(node)].find((above) => above.type === 'ClassBody')?.parent;

const bindsThis = (node: Node): boolean =>
  isFunction(node) ? node.type !== 'ArrowFunctionExpression' : node.type === 'ClassBody';

/** The function or class body that gives `this` its meaning at `node`. */
export const ownerOfThis = (node: Node): Node | undefined => [...ancestorsOf(node)].find(bindsThis);

/** `root` and all below it, in the order of the source, without the insides of what `stops`. */
export function nodesIn(source: Source, root: Node, stops?: (node: Node) => boolean): Node[] {
  const found: Node[] = [];
  const visit = (node: Node): void => {
    found.push(node);
    if (node !== root && stops?.(node)) return;
    for (const key of source.visitorKeys[node.type] ?? []) {
      for (const child of [Reflect.get(node, key) as Node | Node[] | null].flat()) {
        if (child) visit(child);
      }
    }
  };
  visit(root);
  return found;
}

/** The nodes that run as part of `root`: those of nested functions are left out. */
export const ownNodes = (source: Source, root: Node): Node[] => nodesIn(source, root, isFunction);

export const yieldsIn = (source: Source, root: Node): TSESTree.YieldExpression[] =>
  ownNodes(source, root).filter((node) => node.type === 'YieldExpression');

/** Each `this` that means the same as it does at the top of `root`. */
export const thisIn = (source: Source, root: Node): Node[] =>
  nodesIn(source, root, bindsThis).filter((node) => node.type === 'ThisExpression');

export const mentions = (source: Source, root: Node, name: RegExp): boolean =>
  source.getTokens(root).some((token) => token.type === 'Identifier' && name.test(token.value));

/** Without TypeScript's `this` parameter, which takes no argument. */
export const parametersOf = (fn: FunctionNode): TSESTree.Parameter[] =>
  fn.params.filter((parameter) => nameOf(parameter) !== 'this');

/** Whether an object literal among the arguments has `option: true`. */
export const setsOption = (call: Call, option: string): boolean =>
  call.arguments
    .flatMap((argument) => (argument.type === 'ObjectExpression' ? argument.properties : []))
    .some(
      (property) =>
        property.type === 'Property' &&
        nameOf(property) === option &&
        nameOf(property.value) === 'true',
    );

/** The expressions whose value `node` may have: both sides of a `?:`, for example. */
export function alternativesOf(given: Node): Node[] {
  const node = unwrap(given);
  if (node.type === 'ConditionalExpression') {
    return [node.consequent, node.alternate].flatMap(alternativesOf);
  }
  if (node.type !== 'LogicalExpression') return [node];
  return (node.operator === '&&' ? [node.right] : [node.left, node.right]).flatMap(alternativesOf);
}

export function returnedBy(source: Source, fn: FunctionNode): Node[] {
  if (fn.body.type !== 'BlockStatement') return alternativesOf(fn.body);
  return ownNodes(source, fn.body).flatMap((node) =>
    node.type === 'ReturnStatement' && node.argument ? alternativesOf(node.argument) : [],
  );
}
