import type { TSESTree } from '@typescript-eslint/utils';
import { isBody } from '../analysis/bodies.js';
import { considersCancel, readsError } from '../analysis/catches.js';
import { isAtomicChain, isShielded } from '../analysis/requests.js';
import { contains, functionAround, yieldsIn } from '../analysis/syntax.js';
import type { Node, Source } from '../analysis/syntax.js';
import { moveToCleanup } from '../edits/move-to-cleanup.js';
import { describeRule } from './rule.js';
import type { Rule } from './rule.js';

const isJump = ({ type }: Node): boolean => /^(Throw|Return|Break|Continue)Statement$/.test(type);

/** Whether the block goes on from `wait` to throw what it caught, as a rollback does. */
function leadsToRethrow(source: Source, clause: TSESTree.CatchClause, wait: Node): boolean {
  // A wait whose value is used is gathering facts for the error, not undoing anything.
  if (wait.parent!.type === 'VariableDeclarator') return false;
  for (let node = wait; contains(clause.body, node.parent!); node = node.parent!) {
    if (isJump(node)) return false;
    const siblings: Node[] = node.parent?.type === 'BlockStatement' ? node.parent.body : [];
    const jump = siblings.slice(siblings.indexOf(node) + 1).find(isJump);
    if (jump) return jump.type === 'ThrowStatement' && readsError(source, clause, jump.argument);
  }
  return false;
}

export const noUnsafeCleanup: Rule = {
  meta: /* @__PURE__ */ describeRule('Disallow cleanup that a halt skips or a cancel cuts short', {
    skipped:
      'A halt skips `catch` blocks, so this `yield` does not run when a sibling fails or a race is lost. Use `deferIfRejected`.',
    cutShort:
      'A cancel or halt that comes during this `yield` cuts the `finally` block short. Use `defer`.',
    move: 'Move the block, with its `yield`, to `{{method}}`.',
  }),
  create(context) {
    const source = context.sourceCode;
    return {
      TryStatement(statement) {
        if (!isBody(source, functionAround(statement))) return;
        const { block, handler, finalizer } = statement;
        const isExposed = (wait: Node): boolean => !isShielded(source, wait);
        const report = (wait: Node | undefined, part: typeof handler | typeof finalizer): void => {
          if (!wait || !part) return;
          context.report({
            node: wait,
            messageId: part === handler ? 'skipped' : 'cutShort',
            suggest: [
              {
                messageId: 'move',
                data: { method: part === handler ? 'deferIfRejected' : 'defer' },
                fix: (fixer) => moveToCleanup(source, fixer, statement, part),
              },
            ],
          });
        };

        if (
          handler &&
          !considersCancel(source, handler) &&
          yieldsIn(source, block).some(isExposed)
        ) {
          const waits = yieldsIn(source, handler);
          report(
            waits.find((wait) => leadsToRethrow(source, handler, wait)),
            handler,
          );
        }
        if (finalizer) {
          // A cancel waits for atomic work and is thrown after it, so only the block's last wait is safe.
          const last = finalizer.body.at(-1)!;
          const waits = yieldsIn(source, finalizer).filter(
            (wait) => !(isAtomicChain(wait.argument) && contains(last, wait)),
          );
          report(waits.find(isExposed), finalizer);
        }
      },
    };
  },
};
