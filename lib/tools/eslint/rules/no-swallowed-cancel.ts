import type { TSESTree } from '@typescript-eslint/utils';
import { isBody } from '../analysis/bodies.js';
import { asksIfStopped, considersCancel, goesOnAfterCancel } from '../analysis/catches.js';
import { isOnlyHalted, isShielded } from '../analysis/requests.js';
import { ancestorsOf, contains, functionAround, isLoop, yieldsIn } from '../analysis/syntax.js';
import type { Source } from '../analysis/syntax.js';
import { separatorAt } from '../edits/layout.js';
import { freeName } from '../edits/names.js';
import type { Edit, Fixer } from '../edits/names.js';
import { ownTask } from '../edits/tasks.js';
import { describeRule } from './rule.js';
import type { Rule } from './rule.js';

function addRethrow(source: Source, fixer: Fixer, clause: TSESTree.CatchClause): Edit[] {
  const { param, body } = clause;
  const error = param?.type === 'Identifier' ? param.name : freeName(source, clause, 'error');
  const [task, edits] = ownTask(source, fixer, clause);
  const lines = [`${task}.rethrowIfCanceled(${error});`];
  if (!param) edits.push(fixer.insertTextBefore(body, `(${error}) `));
  else if (param.type !== 'Identifier') {
    const patternEnd = param.typeAnnotation?.range[0] ?? param.range[1];
    edits.push(fixer.replaceTextRange([param.range[0], patternEnd], error));
    lines.push(`const ${source.text.slice(param.range[0], patternEnd)} = ${error};`);
  }
  const [first] = body.body;
  const separator = first ? separatorAt(source, first) : ' ';
  const text = separator + lines.join(separator) + (source.getText(body) === '{}' ? ' ' : '');
  return [...edits, fixer.insertTextAfter(source.getFirstToken(body)!, text)];
}

export const noSwallowedCancel: Rule = {
  meta: /* @__PURE__ */ describeRule('Disallow a `catch` that keeps a loop going after a cancel', {
    swallowed:
      'A cancel is thrown at the `yield` in this `try`. This `catch` swallows it, so the loop goes on. Begin it with `this.rethrowIfCanceled(error)`.',
    rethrow: "Let this task's own cancel through, with `rethrowIfCanceled`.",
  }),
  create(context) {
    const source = context.sourceCode;
    return {
      CatchClause(clause) {
        const fn = functionAround(clause);
        if (!isBody(source, fn)) return;
        const loop = [...ancestorsOf(clause)]
          .filter((node) => isLoop(node) && contains(fn, node))
          .pop();
        if (!loop || considersCancel(source, clause)) return;
        // The loop may look for the cancel itself, as in `while (!this.isCanceled)`.
        if (asksIfStopped(source, loop)) return;
        const waits = yieldsIn(source, clause.parent.block);
        if (waits.every((wait) => isShielded(source, wait)) || isOnlyHalted(source, fn)) return;
        if (!goesOnAfterCancel(source, clause, loop)) return;
        context.report({
          node: source.getFirstToken(clause)!,
          messageId: 'swallowed',
          suggest: [{ messageId: 'rethrow', fix: (fixer) => addRethrow(source, fixer, clause) }],
        });
      },
    };
  },
};
