import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const ABOVE_CORE = [
  '../index.js',
  '../../index.js',
  '**/hooks/*',
  '**/flow/**',
  '**/adapters/**',
  '**/tools/**',
];
// Everything but the public API in core/index.ts, and the named hooks in core/hooks/.
const INSIDE_CORE = ['errors', 'types', 'kernel', 'features', 'surface'].map(
  (name) => `**/core/${name}/*`,
);

const CLASS_FILE = '**/surface/cpromise.js';

function layer(files, forbidden, { node } = {}) {
  const patterns = [{ group: forbidden, message: 'This layer may not import that one.' }];
  if (!node) patterns.push({ group: ['node:*'], message: 'Browsers load this file.' });
  // The interface CPromise shares its file with the class, so every layer may import that type.
  if (forbidden.includes('**/surface/*')) {
    patterns[0].group = [...forbidden, `!${CLASS_FILE}`];
    patterns.push({
      group: [CLASS_FILE],
      allowTypeImports: true,
      message: 'Import only its type.',
    });
  }
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default tseslint.config(
  { ignores: ['**/dist', '**/node_modules', '.cache'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      // A body need not wait, and `this` in a body is its task.
      'require-yield': 'off',
      '@typescript-eslint/no-this-alias': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['lib/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/consistent-type-imports': 'error',
    },
  },
  {
    files: ['lib/**/*.ts'],
    ignores: ['lib/core/kernel/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector:
            ':matches(AssignmentExpression > .left, UpdateExpression > .argument)[property.name="_phase"]',
          message: "Only the kernel may change a task's phase.",
        },
      ],
    },
  },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  // chai asserts through property reads, and type tests are expressions that must not compile.
  {
    files: ['spec/**'],
    languageOptions: { globals: globals.mocha },
    rules: { '@typescript-eslint/no-unused-expressions': 'off' },
  },
  // Imports go one way. docs/architecture.md has the layers.
  layer('lib/support/**', ['../**']),
  layer('lib/core/{errors,types}/**', [
    '**/kernel/*',
    '**/features/*',
    '**/surface/*',
    ...ABOVE_CORE,
  ]),
  layer('lib/core/kernel/**', ['**/features/*', '**/surface/*', ...ABOVE_CORE]),
  layer('lib/core/features/**', ['**/surface/*', ...ABOVE_CORE]),
  layer('lib/core/{surface,hooks}/**', ABOVE_CORE),
  layer('lib/flow/**', [...INSIDE_CORE, '**/adapters/**', '**/tools/**']),
  layer('lib/adapters/**', [...INSIDE_CORE, '**/tools/**']),
  layer('lib/tools/**', [...INSIDE_CORE, '**/adapters/**']),
  layer('lib/adapters/{http,koa,bullmq,server-support}/**', [...INSIDE_CORE, '**/tools/**'], {
    node: true,
  }),
  layer('lib/tools/{eslint,debug/register}/**', [...INSIDE_CORE, '**/adapters/**'], { node: true }),
);
