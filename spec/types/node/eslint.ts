import coscope, { configs } from 'coscope/eslint';
import type { ESLint, Linter } from 'eslint';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

export const plugin: ESLint.Plugin = coscope;
export const list: Linter.Config[] = [configs.recommended, { plugins: { coscope } }];

defineConfig(tseslint.configs.recommendedTypeChecked, coscope.configs.recommended);
defineConfig({ files: ['src/**'], extends: [coscope.configs.recommended] });
tseslint.config(tseslint.configs.recommendedTypeChecked, coscope.configs.recommended);

// @ts-expect-error: there is one config
coscope.configs.strict;
