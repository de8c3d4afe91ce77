/**
 * Takes the place of typescript-eslint's rule of this name. That rule still runs, with the user's
 * options: it says what counts as a promise, and outside bodies its reports are passed on.
 */
import type { TSESTree } from '@typescript-eslint/utils';
import tseslint from 'typescript-eslint';
import { pathOf } from '../analysis/api.js';
import { isBody } from '../analysis/bodies.js';
import {
  configuringStatement,
  droppedBy,
  floatingInBody,
  floatsOutsideBody,
} from '../analysis/floating.js';
import { functionAround, isFunction, unwrap } from '../analysis/syntax.js';
import type { Node, Source } from '../analysis/syntax.js';
import { hasTypes, isTypeNamed } from '../analysis/types.js';
import { definitionOf, isWrittenOnce, readsOf } from '../analysis/values.js';
import { kindOf } from '../analysis/work.js';
import type { WorkKind } from '../analysis/work.js';
import { separatorAt } from '../edits/layout.js';
import { ownTask, startGenerator } from '../edits/tasks.js';
import { describeRule } from './rule.js';
import type { Context, Report, Rule, Suggestion } from './rule.js';

const original = (tseslint.plugin as unknown as { rules: Record<string, Rule> }).rules[
  'no-floating-promises'
];

/** Gives a function that has the original rule look at a node, and returns what it reports. */
function consultOriginal(context: Context): (node: Node) => Report | undefined {
  if (!hasTypes(context.sourceCode)) return () => undefined;
  const reports: Report[] = [];
  const report = { value: (descriptor: Report) => reports.push(descriptor) };
  const listeners = original.create(Object.create(context, { report }) as Context);
  return (node) => {
    (listeners[node.type] as ((node: Node) => void) | undefined)?.(node);
    return reports.pop();
  };
}

/** The operand of a statement may take a prefix as it is; any other needs parentheses. */
function prefix(source: Source, node: Node, operator: string): Suggestion['fix'] {
  return (fixer) => {
    const whole = node.parent?.type === 'ChainExpression' ? node.parent : node;
    const parent = whole.parent!;
    if (parent.type === 'UnaryExpression') {
      return fixer.replaceText(source.getFirstToken(parent)!, operator);
    }
    const text = `${operator} ${source.getText(whole)}`;
    const isBare = /^(ExpressionStatement|VariableDeclarator|(Conditional|Sequence)Expression)$/;
    return fixer.replaceText(whole, isBare.test(parent.type) ? text : `(${text})`);
  };
}

const spawn = (source: Source, node: Node): Suggestion => ({
  messageId: 'spawn',
  fix(fixer) {
    const [task, imports] = ownTask(source, fixer, node);
    return [...imports, fixer.replaceText(node, `${task}.spawn(${source.getText(node)})`)];
  },
});

/** Whether `node` calls a body by its own name, which gives a generator and starts nothing. */
function callsRawBody(source: Source, node: Node): boolean {
  if (node.type !== 'CallExpression' || unwrap(node.callee).type !== 'Identifier') return false;
  if (kindOf(source, node) !== 'generator') return false;
  return isBody(source, definitionOf(source, node.callee)) || isTypeNamed(source, node, 'TaskBody');
}

export const noFloatingPromises: Rule = {
  meta: describeRule(
    'Require that the tasks, generators and promises that code starts are looked after',
    {
      ...original.meta.messages,
      task: 'Nothing waits for this task, and a cancel does not reach it. `yield` it, `spawn` it, or mark it as independent with `void`.',
      promise: 'Nothing waits for this promise. `yield` it, or mark it as independent with `void`.',
      generator: 'This generator never runs. `yield` it or `spawn` it.',
      rawBody:
        'Calling a body gives a generator, which never runs. Start it with `CPromise.resolve`, or `yield` it in another body.',
      executor:
        'Nothing waits for an async executor, so if it throws, the task stays pending. Use `CPromise.run`.',
      yield: 'Wait for it with `yield`.',
      spawn: 'Run it as a child with `spawn`.',
      void: 'Mark it as independent with `void`.',
      start: 'Start it with `CPromise.resolve`.',
    },
    original.meta.schema,
  ),
  create(context) {
    const source = context.sourceCode;
    const { ignoreVoid = true } = (context.options[0] ?? {}) as { ignoreVoid?: boolean };
    const reportOf = consultOriginal(context);
    const isUnhandled = (expression: Node): boolean => {
      const statement = { ...expression, type: 'ExpressionStatement', expression };
      return !!reportOf(statement as TSESTree.ExpressionStatement);
    };

    function checkOutsideBody(node: Node, expression: Node): void {
      const dropped = droppedBy(expression, ignoreVoid);
      const report = reportOf(node);
      // The original is overruled only about tasks.
      const hasTask = report && dropped.some((part) => kindOf(source, part) === 'task');
      const floats = (part: Node): boolean => floatsOutsideBody(source, part, isUnhandled);
      if (report && (!hasTask || dropped.some(floats))) context.report(report);
      for (const call of dropped.filter((part) => callsRawBody(source, part))) {
        const fix: Suggestion['fix'] = (fixer) => startGenerator(source, fixer, call);
        context.report({
          node: call,
          messageId: 'rawBody',
          suggest: [{ messageId: 'start', fix }],
        });
      }
    }

    function reportInBody(node: Node, kind: WorkKind): void {
      const suggest = [{ messageId: 'yield', fix: prefix(source, node, 'yield') }];
      if (kind !== 'promise') suggest.push(spawn(source, node));
      if (kind !== 'generator' && ignoreVoid) {
        suggest.push({ messageId: 'void', fix: prefix(source, node, 'void') });
      }
      context.report({ node, messageId: kind, suggest });
    }

    return {
      ArrowFunctionExpression(node) {
        if (node.body.type === 'UnaryExpression') checkOutsideBody(node, node.body);
      },
      // no-misused-promises would report this, but the executor's type lets it return anything.
      NewExpression({ callee, arguments: [executor] }) {
        const isAsync = isFunction(executor) && executor.async;
        if (isAsync && pathOf(source, callee) === 'CPromise') {
          context.report({ node: executor, messageId: 'executor' });
        }
      },
      ExpressionStatement(node) {
        if (!isBody(source, functionAround(node))) return checkOutsideBody(node, node.expression);
        for (const part of droppedBy(node.expression, ignoreVoid)) {
          const kind = floatingInBody(source, part, isUnhandled);
          if (kind) reportInBody(part, kind);
        }
      },
      // Work that is kept in a variable, with which nothing is done but to call setters.
      VariableDeclarator(node) {
        const value = node.init && unwrap(node.init);
        if (node.id.type !== 'Identifier' || node.parent.kind.endsWith('using')) return;
        if (!value || !/^(Call|New)Expression$/.test(value.type)) return;
        const [variable] = source.getDeclaredVariables(node);
        const uses = readsOf(variable).map(configuringStatement);
        if (uses.includes(undefined) || !isWrittenOnce(variable)) return;
        if (!isBody(source, functionAround(node))) return;
        const kind = floatingInBody(source, value, isUnhandled);
        if (!kind) return;
        const block = node.parent.parent;
        const last = [node.parent, ...uses].filter((use) => use!.parent === block).pop()!;
        const line = `${separatorAt(source, last)}yield ${variable.name};`;
        const fix: Suggestion['fix'] = (fixer) =>
          block.type === 'BlockStatement' ? fixer.insertTextAfter(last, line) : null;
        const suggest = [{ messageId: 'yield', fix }];
        if (kind !== 'promise') suggest.push(spawn(source, value));
        context.report({ node: value, messageId: kind, suggest });
      },
    };
  },
};
