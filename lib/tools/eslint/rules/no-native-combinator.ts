import { pathOf } from '../analysis/api.js';
import { isBody } from '../analysis/bodies.js';
import { kindsOfItems } from '../analysis/items.js';
import { asMethodCall, functionAround, nameOf } from '../analysis/syntax.js';
import type { Node, Source } from '../analysis/syntax.js';
import { placesOf, variableOf } from '../analysis/values.js';
import { chainedFrom } from '../analysis/work.js';
import { importValue } from '../edits/names.js';
import { describeRule } from './rule.js';
import type { Rule } from './rule.js';

/** Whether a body yields or returns `promise`, or a chain, an array or a task that is made of it. */
const isWaitedOn = (source: Source, promise: Node): boolean =>
  placesOf(source, promise).some((place) => {
    const parent = place.parent!;
    const isWrapped =
      parent.type === 'CallExpression' && pathOf(source, parent.callee) === 'resolve';
    if (isWrapped || parent.type === 'ArrayExpression') return isWaitedOn(source, parent);
    if (parent.parent && chainedFrom(parent.parent) === place)
      return isWaitedOn(source, parent.parent);
    const isWait = parent.type === 'YieldExpression' || parent.type === 'ReturnStatement';
    return isWait && isBody(source, functionAround(parent));
  });

export const noNativeCombinator: Rule = {
  meta: /* @__PURE__ */ describeRule('Disallow `Promise.all` and its like over tasks in a body', {
    tasks:
      'A cancel does not cross `Promise.{{method}}`, so these tasks would run on. Use `CPromise.{{method}}`.',
    generators:
      '`Promise.{{method}}` takes generators as data, and never runs them. Use `CPromise.{{method}}`.',
    replace: 'Use `CPromise.{{method}}`.',
  }),
  create(context) {
    const source = context.sourceCode;
    return {
      CallExpression(call) {
        const { receiver, name: method = '', args = [] } = asMethodCall(call) ?? {};
        if (!receiver || !args[0] || !/^(all|allSettled|race|any)$/.test(method)) return;
        if (nameOf(receiver) !== 'Promise' || variableOf(source, receiver)) return;
        const kinds = kindsOfItems(source, args[0]);
        const runsNothing = kinds.includes('generator');
        if (!(runsNothing || kinds.includes('task')) || !isWaitedOn(source, call)) return;
        context.report({
          node: call.callee,
          messageId: runsNothing ? 'generators' : 'tasks',
          data: { method },
          suggest: [
            {
              messageId: 'replace',
              data: { method },
              fix(fixer) {
                const [CPromise, imports] = importValue(source, fixer, call, 'CPromise');
                return [...imports, fixer.replaceText(receiver, CPromise)];
              },
            },
          ],
        });
      },
    };
  },
};
