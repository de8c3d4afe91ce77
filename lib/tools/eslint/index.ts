import type { ESLint, Linter, Rule } from 'eslint';
import { noFloatingPromises } from './rules/no-floating-promises.js';
import { noGeneratorCallback } from './rules/no-generator-callback.js';
import { noNativeCombinator } from './rules/no-native-combinator.js';
import { noReturnedGenerator } from './rules/no-returned-generator.js';
import { noSwallowedCancel } from './rules/no-swallowed-cancel.js';
import { noTaskThisInMethod } from './rules/no-task-this-in-method.js';
import { noUnsafeCleanup } from './rules/no-unsafe-cleanup.js';
import { checkingEslint } from './rules/rule.js';

/** The rules by name, for a config that picks its own. */
// The cast is because they are typed with typescript-eslint's syntax tree, which has more kinds of node.
const rules = {
  'no-floating-promises': checkingEslint(noFloatingPromises),
  'no-generator-callback': checkingEslint(noGeneratorCallback),
  'no-native-combinator': checkingEslint(noNativeCombinator),
  'no-returned-generator': checkingEslint(noReturnedGenerator),
  'no-swallowed-cancel': checkingEslint(noSwallowedCancel),
  'no-task-this-in-method': checkingEslint(noTaskThisInMethod),
  'no-unsafe-cleanup': checkingEslint(noUnsafeCleanup),
} as unknown as Record<string, Rule.RuleModule>;

/** The flat configs. */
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
      'coscope/no-generator-callback': 'error',
      'coscope/no-native-combinator': 'error',
      'coscope/no-returned-generator': 'error',
      'coscope/no-swallowed-cancel': 'error',
      'coscope/no-task-this-in-method': 'error',
      'coscope/no-unsafe-cleanup': 'error',
    },
  },
};

/**
 * The ESLint plugin, which reports the usual mistakes with tasks.
 *
 * @example
 * ```ts
 * import coscope from 'coscope/eslint';
 * import { defineConfig } from 'eslint/config';
 * import tseslint from 'typescript-eslint';
 *
 * export default defineConfig(tseslint.configs.recommended, coscope.configs.recommended);
 * ```
 */
const plugin: {
  /** What ESLint calls the plugin. */
  meta: Record<'name' | 'namespace', string>;
  /** The rules by name. */
  rules: typeof rules;
  /** The flat configs. */
  configs: typeof configs;
} = { meta: { name: 'coscope', namespace: 'coscope' }, rules, configs };

// With `configs` and `rules` beside it, what `require` gives serves as the plugin too.
export { configs, plugin, plugin as default, rules };
