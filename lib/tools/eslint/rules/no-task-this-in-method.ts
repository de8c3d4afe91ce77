import type { TSESTree } from '@typescript-eslint/utils';
import { asMethod, usesOf } from '../analysis/bodies.js';
import type { Use } from '../analysis/bodies.js';
import { objectHas } from '../analysis/members.js';
import { nameOf, parametersOf, setsOption, thisIn } from '../analysis/syntax.js';
import type { Call, FunctionNode, Node, Source } from '../analysis/syntax.js';
import { separatorAt } from '../edits/layout.js';
import { freeName, importValue } from '../edits/names.js';
import type { Edit, Fixer } from '../edits/names.js';
import { describeRule } from './rule.js';
import type { Rule } from './rule.js';

/** Members that hardly anything but a task has. */
const DISTINCT =
  /^(spawn|defer|deferIfRejected|acquire|atomic|deadline|(inner|total)Weight|captureProgress|onCancel|isCanceled|rethrowIfCanceled)$/;
/** Members that an unseen base class may well have too. */
const COMMON =
  /^(signal|timeout|timeLeft|listen|cancel|halt|pause|resume|progress|weight|label|on(Done|Pause|Resume|Capture|Signal)|emitSignal|propagate|is(Pending|Paused|Captured))$/;

/** The members that are read from `self`, by `self.name` or by destructuring. */
function membersRead(self: Node): string[] {
  const parent = self.parent!;
  const pattern = parent.type === 'VariableDeclarator' && parent.id;
  const reads: Node[] = pattern && pattern.type === 'ObjectPattern' ? pattern.properties : [];
  if (parent.type === 'MemberExpression' && parent.object === self) return [nameOf(parent) ?? ''];
  return reads.map((property) => nameOf(property) ?? '');
}

function addScopeArg(
  source: Source,
  fixer: Fixer,
  fn: FunctionNode,
  call: Call,
  task: string,
): Edit[] | undefined {
  const options = call.arguments[1] as Node | undefined;
  if (call.arguments[0] !== fn || (options && options.type !== 'ObjectExpression')) return;
  const [first] = parametersOf(fn);
  const opening = source.getFirstToken(fn, ({ value }) => value === '(')!;
  return [
    first
      ? fixer.insertTextBefore(first, `${task}, `)
      : fixer.insertTextAfter(fn.params[0] ?? opening, fn.params.length ? `, ${task}` : task),
    options
      ? fixer.insertTextAfter(source.getFirstToken(options)!, ' scopeArg: true,')
      : fixer.insertTextAfter(fn, ', { scopeArg: true }'),
  ];
}

/** Gives the task a name, and puts that in place of each of `selves`. */
function nameTheTask(
  source: Source,
  fixer: Fixer,
  fn: FunctionNode,
  { call }: Use,
  selves: Node[],
  isTypeScript: boolean,
): Edit[] | null {
  const rename = (name: string): Edit[] => selves.map((self) => fixer.replaceText(self, name));
  const [first] = parametersOf(fn);
  const hasScopeArg = !!call && setsOption(call, 'scopeArg');
  if (hasScopeArg && first?.type === 'Identifier') return rename(first.name);
  const task = freeName(source, fn, 'task');
  const edits = call && !hasScopeArg && addScopeArg(source, fixer, fn, call, task);
  if (edits) return [...edits, ...rename(task)];
  // `CPromise.current` is set only while a generator runs.
  if (!fn.generator) return null;
  const body = fn.body as TSESTree.BlockStatement;
  const [CPromise, imports] = importValue(source, fixer, fn, 'CPromise');
  const line = `const ${task} = ${CPromise}.current${isTypeScript ? '!' : ''};`;
  const opening = source.getFirstToken(body)!;
  const declaration = fixer.insertTextAfter(opening, separatorAt(source, body.body[0]) + line);
  return [...imports, declaration, ...rename(task)];
}

export const noTaskThisInMethod: Rule = {
  meta: /* @__PURE__ */ describeRule('Disallow using `this` as the task where it is the object', {
    notTheTask:
      'This function is called as a method, so `this` is the object, which has no `{{name}}`. Take the task as an argument with `scopeArg`, or from `CPromise.current`.',
    nameTheTask: 'Give the task a name, and use that.',
  }),
  create(context) {
    const source = context.sourceCode;
    const isTypeScript = /\.[cm]?tsx?$/.test(context.filename);

    function check(fn: FunctionNode): void {
      const isTaskMember = (name: string): boolean => DISTINCT.test(name) || COMMON.test(name);
      const suspects = thisIn(source, fn).filter((self) => membersRead(self).some(isTaskMember));
      if (!suspects.length) return;
      for (const use of usesOf(source, fn)) {
        const member = asMethod(source, fn, use);
        if (!member) continue;
        const isMissing = (name: string): boolean =>
          isTaskMember(name) && !(objectHas(source, member, name) ?? COMMON.test(name));
        const selves = suspects.filter((self) => membersRead(self).some(isMissing));
        const renamed = selves.filter((self) => membersRead(self).every(isMissing));
        for (const self of selves) {
          context.report({
            node: self,
            messageId: 'notTheTask',
            data: { name: membersRead(self).find(isMissing) },
            suggest: [
              {
                messageId: 'nameTheTask',
                fix: (fixer) =>
                  renamed.includes(self)
                    ? nameTheTask(source, fixer, fn, use, renamed, isTypeScript)
                    : null,
              },
            ],
          });
        }
        return;
      }
    }
    return { FunctionExpression: check, FunctionDeclaration: check };
  },
};
