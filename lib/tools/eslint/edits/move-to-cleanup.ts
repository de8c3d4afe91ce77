/** Rewrites a `catch` or `finally` block as a function for `deferIfRejected` or `defer`. */
import type { TSESTree } from '@typescript-eslint/utils';
import { hasTaskAsThis, usesOf } from '../analysis/bodies.js';
import { targetOf } from '../analysis/catches.js';
import {
  contains,
  functionAround,
  mentions,
  nameOf,
  ownNodes,
  thisIn,
  yieldsIn,
} from '../analysis/syntax.js';
import type { Node, Source } from '../analysis/syntax.js';
import { readsOf } from '../analysis/values.js';
import { contentOf, indentOf } from './layout.js';
import { importValue } from './names.js';
import type { Edit, Fixer } from './names.js';
import { ownTask } from './tasks.js';

/** Whether `code` would mean the same inside a new function. */
function fitsInFunction(source: Source, code: Node): boolean {
  const isTied = (node: Node): boolean =>
    node.type === 'ReturnStatement' ||
    (node.type === 'VariableDeclaration' && node.kind === 'var') ||
    ((node.type === 'BreakStatement' || node.type === 'ContinueStatement') &&
      !contains(code, targetOf(node)));
  return !ownNodes(source, code).some(isTied) && !mentions(source, code, /^arguments$/);
}

const usesReceiver = (source: Source, code: Node): boolean =>
  thisIn(source, code).length > 0 || ownNodes(source, code).some(({ type }) => type === 'Super');

/** The function that does what the block did, or nothing if there is no such function. */
function cleanupFunction(source: Source, part: Node, indent: string, step: string): string | void {
  const isCatch = part.type === 'CatchClause';
  const block = isCatch ? part.body : (part as TSESTree.BlockStatement);
  const statements = [...block.body];
  let parameter = '';
  let end: number | undefined;
  if (isCatch) {
    const rethrow = statements.pop()!;
    const name = part.param?.type === 'Identifier' && part.param.name;
    if (rethrow.type !== 'ThrowStatement' || nameOf(rethrow.argument) !== name) return;
    if (readsOf(source.getDeclaredVariables(part)[0]).length > 1) parameter = name as string;
    end = rethrow.range[0];
  }
  if (!fitsInFunction(source, block)) return;

  const only = statements.length === 1 && statements[0].type === 'ExpressionStatement';
  const [wait, ...others] = yieldsIn(source, block);
  const isOneCall =
    only && wait.parent === statements[0] && wait.argument?.type === 'CallExpression';
  if (isOneCall && !others.length && !source.getCommentsInside(block).length) {
    return `(${parameter}) => ${source.getText(wait.argument!)}`;
  }
  if (usesReceiver(source, block)) return;
  const content = contentOf(source, block, indent + step, end);
  return `function* (${parameter}) {\n${indent}${step}${content}\n${indent}}`;
}

/** What is left of the statement without `part`. */
function remainder(
  source: Source,
  statement: TSESTree.TryStatement,
  part: Node,
  indent: string,
): string {
  const { block, handler } = statement;
  const deeper = (text: string): string =>
    text.includes('`') ? text : text.replaceAll(`\n${indentOf(source, statement)}`, `\n${indent}`);
  if (handler && handler !== part) {
    return deeper(source.text.slice(statement.range[0], handler.range[1]));
  }
  const names = source.getScope(block).variables.map(({ name }) => name);
  const clashes = source
    .getTokens(functionAround(statement)!)
    .some(
      ({ value, range: [at] }) =>
        names.includes(value) && (at < block.range[0] || at >= block.range[1]),
    );
  return clashes ? deeper(source.getText(block)) : contentOf(source, block, indent);
}

/**
 * Cleanup runs when its task ends. So it goes to the body's own task if the `try` is the last thing
 * that the body does, and otherwise the `try` becomes a task of its own.
 */
export function moveToCleanup(
  source: Source,
  fixer: Fixer,
  statement: TSESTree.TryStatement,
  part: TSESTree.CatchClause | TSESTree.BlockStatement,
): Edit[] | null {
  const method = part.type === 'CatchClause' ? 'deferIfRejected' : 'defer';
  // The `finally` block would come to run before what the `catch` block did.
  if (part === statement.handler && statement.finalizer) return null;
  const fn = functionAround(statement)!;
  const outer = indentOf(source, statement);
  const step = indentOf(source, statement.block.body[0] ?? statement).slice(outer.length) || '  ';
  const rewrite = (task: string, indent: string): string | undefined => {
    const cleanup = cleanupFunction(source, part, indent, step);
    if (!cleanup) return;
    return `${task}.${method}(${cleanup});\n${indent}${remainder(source, statement, part, indent)}`;
  };

  const uses = usesOf(source, fn);
  const isLast = fn.body.type === 'BlockStatement' && fn.body.body.at(-1) === statement;
  const sharesTask = uses.some(({ taker }) => taker === 'yield*');
  const hasOwnTask = !sharesTask && (uses.length > 0 || hasTaskAsThis(source, fn));
  if (isLast && hasOwnTask) {
    const [task, imports] = ownTask(source, fixer, statement);
    const text = rewrite(task, outer);
    return text ? [...imports, fixer.replaceText(statement, text)] : null;
  }
  const text = rewrite('this', outer + step);
  if (!text || usesReceiver(source, statement) || !fitsInFunction(source, statement)) return null;
  const [CPromise, imports] = importValue(source, fixer, statement, 'CPromise');
  const child = `yield* ${CPromise}.run(function* () {\n${outer}${step}${text}\n${outer}});`;
  return [...imports, fixer.replaceText(statement, child)];
}
