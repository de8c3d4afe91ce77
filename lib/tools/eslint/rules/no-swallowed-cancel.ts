import type { TSESTree } from '@typescript-eslint/utils';
import { isBody } from '../analysis/bodies.js';
import { asksIfStopped, considersCancel, goesOnAfterCancel } from '../analysis/catches.js';
import { isOnlyHalted, isShielded } from '../analysis/requests.js';
import {
  ancestorsOf,
  contains,
  functionAround,
  isLoop,
  mentions,
  yieldsIn,
} from '../analysis/syntax.js';
import type { Node, Source } from '../analysis/syntax.js';
import { separatorAt } from '../edits/layout.js';
import { freeName, importValue } from '../edits/names.js';
import type { Edit, Fixer } from '../edits/names.js';
import { ownTask } from '../edits/tasks.js';
import { describeRule } from './rule.js';
import type { Rule } from './rule.js';

/** Gives a statement that throws `error` again, and the imports that it needs. */
type Guard = (source: Source, fixer: Fixer, place: Node, error: string) => [string, Edit[]];

const GUARDS: Record<string, Guard> = {
  rethrow(source, fixer, place, error) {
    const [CanceledError, imports] = importValue(source, fixer, place, 'CanceledError');
    return [`${CanceledError}.rethrow(${error});`, imports];
  },
  rethrowOwn(source, fixer, place, error) {
    const [task, imports] = ownTask(source, fixer, place);
    return [`if (${task}.isCanceled) throw ${error};`, imports];
  },
};

function addGuard(
  source: Source,
  fixer: Fixer,
  clause: TSESTree.CatchClause,
  guard: Guard,
): Edit[] {
  const { param, body } = clause;
  const error = param?.type === 'Identifier' ? param.name : freeName(source, clause, 'error');
  const [line, edits] = guard(source, fixer, clause, error);
  const lines = [line];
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
      'A cancel is thrown at the `yield` in this `try`. This `catch` swallows it, so the loop goes on. Throw it again, as with `CanceledError.rethrow(error)`.',
    rethrow: 'Let the cancel from the `yield` through, with `CanceledError.rethrow`.',
    rethrowOwn: "Let this task's own cancel through, but go on if only what it yields times out.",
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
        // A timeout of one round is a cancel too, which the loop is likely meant to survive.
        const limitsRounds = mentions(source, clause.parent.block, /^(timeout|attemptTimeout)$/);
        context.report({
          node: source.getFirstToken(clause)!,
          messageId: 'swallowed',
          suggest: (limitsRounds ? ['rethrowOwn', 'rethrow'] : ['rethrow']).map((messageId) => ({
            messageId,
            fix: (fixer) => addGuard(source, fixer, clause, GUARDS[messageId]),
          })),
        });
      },
    };
  },
};
