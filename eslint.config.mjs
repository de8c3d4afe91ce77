import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const forbid = (files, group, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] },
});

export default tseslint.config(
  { ignores: ['**/dist', '**/node_modules'] },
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
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  // chai asserts through property reads, and type tests are expressions that must not compile.
  {
    files: ['spec/**'],
    languageOptions: { globals: globals.mocha },
    rules: { '@typescript-eslint/no-unused-expressions': 'off' },
  },
  // Imports go one way: kernel, then features and surface, then adapters.
  forbid(
    ['lib/**/*.ts'],
    ['**/kernel/*', '**/features/*', '**/surface/*', '**/types/*', '**/canceled-error.js'],
    'An adapter uses only the public API: import it from ../index.js.',
  ),
  forbid(
    ['lib/runner/*.ts'],
    ['node:*', '**/kernel/*', '**/features/*', '../index.js'],
    'The runner builds on the public class.',
  ),
  forbid(['lib/*.ts', 'lib/{surface,types}/*.ts'], ['node:*'], 'Browsers load this file.'),
  forbid(
    ['lib/features/*.ts'],
    ['node:*', '**/surface/*', '../index.js'],
    'A feature builds on the kernel and on other features only.',
  ),
  forbid(
    ['lib/kernel/*.ts'],
    ['node:*', '**/features/*', '**/surface/*', '../index.js'],
    'The kernel imports nothing from the layers above it.',
  ),
);
