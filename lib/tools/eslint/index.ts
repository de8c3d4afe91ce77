import type { ESLint, Linter, Rule } from 'eslint';
import { noFloatingPromises } from './rules/no-floating-promises.js';
import { noReturnedGenerator } from './rules/no-returned-generator.js';
import { noSwallowedCancel } from './rules/no-swallowed-cancel.js';
import { noTaskThisInMethod } from './rules/no-task-this-in-method.js';
import { noUnsafeCleanup } from './rules/no-unsafe-cleanup.js';
import { checkingEslint } from './rules/rule.js';

// The rules are typed with typescript-eslint's syntax tree, which has more kinds of node.
const rules = {
  'no-floating-promises': checkingEslint(noFloatingPromises),
  'no-returned-generator': checkingEslint(noReturnedGenerator),
  'no-swallowed-cancel': checkingEslint(noSwallowedCancel),
  'no-task-this-in-method': checkingEslint(noTaskThisInMethod),
  'no-unsafe-cleanup': checkingEslint(noUnsafeCleanup),
} as unknown as Record<string, Rule.RuleModule>;

const configs: {
  /** All the rules. It switches one of typescript-eslint's off, so it goes after those configs. */
  recommended: Linter.Config;
} = {
  recommended: {
    name: 'coscope/recommended',
    plugins: {
      get coscope(): ESLint.Plugin {
        return plugin;
      },
    },
    rules: {
      '@typescript-eslint/no-floating-promises': 'off',
      'coscope/no-floating-promises': 'error',
      'coscope/no-returned-generator': 'error',
      'coscope/no-swallowed-cancel': 'error',
      'coscope/no-task-this-in-method': 'error',
      'coscope/no-unsafe-cleanup': 'error',
    },
  },
};

const plugin = { meta: { name: 'coscope', namespace: 'coscope' }, rules, configs };

// With `configs` and `rules` beside it, what `require` gives serves as the plugin too.
export { configs, plugin, plugin as default, rules };
