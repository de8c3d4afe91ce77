import { isBody, isTask } from '../analysis/bodies.js';
import {
  asMethodCall,
  isFunction,
  isGenerator,
  mentions,
  returnedBy,
  thisIn,
  yieldsIn,
} from '../analysis/syntax.js';
import type { FunctionNode, Node, Source } from '../analysis/syntax.js';
import { isTypedBodyObject } from '../analysis/types.js';
import { definitionOf } from '../analysis/values.js';
import { kindOf } from '../analysis/work.js';
import type { Edit, Fixer } from '../edits/names.js';
import { startGenerator } from '../edits/tasks.js';
import { describeRule } from './rule.js';
import type { Rule, Suggestion } from './rule.js';

function generatorOf(source: Source, value: Node): Node {
  const call = definitionOf(source, value);
  return call.type === 'CallExpression' ? definitionOf(source, call.callee) : call;
}

/** Whether `value` is a generator object that is meant to be run, unlike an iterator of data. */
function isMeantToRun(source: Source, value: Node): boolean {
  if (kindOf(source, value) !== 'generator') return false;
  const fn = generatorOf(source, value);
  if (isTypedBodyObject(source, value) || isBody(source, fn)) return true;
  const waits = isGenerator(fn) ? yieldsIn(source, fn) : [];
  return waits.some(
    ({ argument }) => argument && /task|promise/.test(kindOf(source, argument) ?? ''),
  );
}

const yieldValue = (source: Source, fixer: Fixer, value: Node): Edit =>
  fixer.replaceText(
    value,
    value.parent!.type === 'LogicalExpression'
      ? `(yield* ${source.getText(value)})`
      : `yield* ${source.getText(value)}`,
  );

function makeBody(source: Source, fixer: Fixer, handler: FunctionNode, value: Node): Edit[] | null {
  const { body } = handler;
  // In a generator handler, `this` would become the chained task.
  const isTied = thisIn(source, handler).length || mentions(source, handler, /^arguments$/);
  if (handler.async || handler.returnType || isTied) return null;
  const parameters = handler.params.map((parameter) => source.getText(parameter)).join(', ');
  const head = `function* ${handler.id?.name ?? ''}(${parameters}) `;
  const wait = yieldValue(source, fixer, value);
  const start: [number, number] = [handler.range[0], body.range[0]];
  if (body.type === 'BlockStatement') return [fixer.replaceTextRange(start, head), wait];
  return [
    fixer.replaceTextRange(start, `${head}{ return `),
    wait,
    fixer.replaceTextRange([body.range[1], handler.range[1]], '; }'),
  ];
}

export const noReturnedGenerator: Rule = {
  meta: /* @__PURE__ */ describeRule('Disallow returning a generator where it is never run', {
    fromHandler:
      'A generator that a plain `{{method}}` handler returns is passed on as data, and never runs. Make the handler a `function*` and `yield` it.',
    fromNativeHandler:
      'A generator that a `{{method}}` handler returns is passed on as data, and never runs. Start it with `CPromise.resolve`, or `yield` it in a body.',
    fromBody:
      'A generator that a body returns is passed on as data, and never runs. Write `return yield*`.',
    makeBody: 'Make the handler a `function*`, and `yield*` the generator.',
    addYield: 'Add `yield*`.',
    start: 'Start it with `CPromise.resolve`, which gives a task to return or `yield`.',
  }),
  create(context) {
    const source = context.sourceCode;
    const start = (value: Node): Suggestion => ({
      messageId: 'start',
      fix: (fixer) => startGenerator(source, fixer, value),
    });

    return {
      CallExpression(call) {
        const { name: method = '', receiver, args = [] } = asMethodCall(call) ?? {};
        // `finally` and `done` do run a generator that their handler returns.
        if (!receiver || !/^(then|catch|canceled)$/.test(method)) return;
        for (const argument of args) {
          const handler = definitionOf(source, argument);
          if (!isFunction(handler) || handler.generator) continue;
          for (const value of returnedBy(source, handler)) {
            if (!isMeantToRun(source, value)) continue;
            const onTask = isTask(source, receiver);
            // Away from tasks, a generator of promises may be meant for another library to run.
            if (!onTask && !isBody(source, generatorOf(source, value))) continue;
            const convert: Suggestion = {
              messageId: 'makeBody',
              fix: (fixer) => makeBody(source, fixer, handler, value),
            };
            context.report({
              node: handler === argument ? value : argument,
              messageId: onTask ? 'fromHandler' : 'fromNativeHandler',
              data: { method },
              suggest: onTask && handler === argument ? [convert, start(value)] : [start(value)],
            });
          }
        }
      },
      ':function[generator=true]'(fn: FunctionNode) {
        if (!isBody(source, fn)) return;
        for (const value of returnedBy(source, fn)) {
          if (value.type !== 'CallExpression' || !isMeantToRun(source, value)) continue;
          context.report({
            node: value,
            messageId: 'fromBody',
            suggest: [{ messageId: 'addYield', fix: (fixer) => yieldValue(source, fixer, value) }],
          });
        }
      },
    };
  },
};
