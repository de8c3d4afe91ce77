import type { TSESLint } from '@typescript-eslint/utils';
import { requirePeer } from '../../../support/peers.js';

export type Rule = TSESLint.RuleModule<string, unknown[]>;
export type Context = Readonly<TSESLint.RuleContext<string, unknown[]>>;
export type Report = TSESLint.ReportDescriptor<string>;
export type Suggestion = TSESLint.SuggestionReportDescriptor<string>;

/** The rules offer suggestions and no automatic fixes, since each remedy changes what code does. */
export const describeRule = (
  description: string,
  messages: Record<string, string>,
  schema: Rule['meta']['schema'] = [],
): Rule['meta'] => ({
  type: 'problem',
  docs: { description },
  hasSuggestions: true,
  messages,
  schema,
});

/** Gives `rule` with a check that ESLint has `context.sourceCode`, through which it reads the code. */
export const checkingEslint = (rule: Rule): Rule => ({
  ...rule,
  create(context) {
    requirePeer(!!context.sourceCode, 'coscope/eslint', 'ESLint 8.40', undefined);
    return rule.create(context);
  },
});
