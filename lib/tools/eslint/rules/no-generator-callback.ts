import type { TSESTree } from '@typescript-eslint/utils';
import { SHORTHANDS, pathOf } from '../analysis/api.js';
import { isTask } from '../analysis/bodies.js';
import { kindsReturnedBy } from '../analysis/items.js';
import { asMethodCall, isGenerator, nameOf, unwrap } from '../analysis/syntax.js';
import type { Source } from '../analysis/syntax.js';
import { isBodyExpected, isResultIgnored } from '../analysis/types.js';
import { definitionOf, variableOf } from '../analysis/values.js';
import { kindOf } from '../analysis/work.js';
import { describeRule } from './rule.js';
import type { Rule } from './rule.js';

type Invocation = TSESTree.CallExpression | TSESTree.NewExpression;

/** The methods of arrays that throw away what their callback gives, or only test it. */
const ARRAY_METHOD = /^(forEach|filter|some|every|find(Last)?(Index)?|sort|toSorted)$/;
const GLOBAL = /^(Promise|set(Timeout|Interval|Immediate)|queueMicrotask|requestAnimationFrame)$/;

/** Whether `call` is known, by its name, never to run a generator that its callback gives. */
function dropsGenerators(source: Source, call: Invocation): boolean {
  const callee = unwrap(call.callee);
  if (call.type === 'NewExpression' && pathOf(source, callee) === 'CPromise') return true;
  const method = asMethodCall(call);
  if (!method) return GLOBAL.test(nameOf(callee) ?? '') && !variableOf(source, callee);
  const { name, receiver } = method;
  if (name === 'map') return call.parent.type === 'ExpressionStatement';
  // Another library's `on` may run generators, as a router's or a bot's can.
  if (SHORTHANDS.includes(name) || /^(on|once)$/.test(name)) return isTask(source, receiver);
  return ARRAY_METHOD.test(name) || name === 'addEventListener';
}

/** Whether `call` is `then`, `catch` or `finally` on a native promise, whose handlers are no bodies. */
function isNativeHandler(source: Source, call: Invocation): boolean {
  const method = asMethodCall(call);
  if (!method || !/^(then|catch|finally)$/.test(method.name)) return false;
  return kindOf(source, method.receiver) === 'promise';
}

export const noGeneratorCallback: Rule = {
  meta: /* @__PURE__ */ describeRule(
    'Disallow a generator function as a callback that never runs it',
    {
      inLoop:
        '`{{taker}}` never runs a generator, so this code does nothing. In a body, write a `for…of` loop with `yield`, or yield `CPromise.all(items, { mapper })`.',
      neverRuns:
        '`{{taker}}` never runs a generator, so this code does nothing. Pass a function that starts it as a task, such as one from `CPromise.promisify`.',
    },
  ),
  create(context) {
    const source = context.sourceCode;

    function check(call: Invocation): void {
      for (const argument of call.arguments) {
        if (!kindsReturnedBy(source, argument).includes('generator')) continue;
        if (isBodyExpected(source, argument)) continue;
        // A plain handler that returns a generator is no-returned-generator's to report.
        const isDropped =
          dropsGenerators(source, call) ||
          isResultIgnored(source, argument) ||
          (isGenerator(definitionOf(source, argument)) && isNativeHandler(source, call));
        if (!isDropped) continue;
        const taker = nameOf(unwrap(call.callee)) ?? 'This function';
        const isLoop = taker === 'map' || ARRAY_METHOD.test(taker);
        context.report({
          node: argument,
          messageId: isLoop ? 'inLoop' : 'neverRuns',
          data: { taker },
        });
      }
    }
    return { CallExpression: check, NewExpression: check };
  },
};
