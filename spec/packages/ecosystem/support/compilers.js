// The compilers that take generators or async functions out of a program. Each makes CommonJS.
import babel from '@babel/core';
import swc from '@swc/core';
import esbuild from 'esbuild';
import { minify_sync as terser } from 'terser';
import ts from 'typescript';

const typescript = (target, options) => (code) =>
  ts.transpileModule(code, {
    compilerOptions: { target, module: 'commonjs', downlevelIteration: true, ...options },
  }).outputText;

const babelWith = (options) => (code) =>
  babel.transformSync(code, { filename: 'app.js', babelrc: false, configFile: false, ...options })
    .code;

const presetEnv = (targets, plugins, exclude) =>
  babelWith({
    presets: [['@babel/preset-env', { targets, exclude, modules: 'commonjs' }]],
    plugins,
  });

const reactNative = (options) =>
  babelWith({ presets: [['module:@react-native/babel-preset', { dev: false, ...options }]] });

const swcFor = (target, externalHelpers) => (code) =>
  swc.transformSync(code, { jsc: { target, externalHelpers }, module: { type: 'commonjs' } }).code;

export const compilers = {
  'TypeScript for ES5': typescript('es5'),
  'TypeScript for ES5, with tslib': typescript('es5', { importHelpers: true }),
  'TypeScript for ES2015': typescript('es2015'),
  'preset-env for ES5': presetEnv('ie 11'),
  'preset-env for ES5, with @babel/runtime': presetEnv('ie 11', [
    '@babel/plugin-transform-runtime',
  ]),
  'preset-env, keeping generators and async': presetEnv(
    'ie 11',
    [],
    ['transform-regenerator', 'transform-async-to-generator'],
  ),
  'preset-env for ES2015': presetEnv('chrome 54'),
  'React Native': reactNative(),
  'React Native for Hermes': reactNative({ unstable_transformProfile: 'hermes-stable' }),
  'SWC for ES5': swcFor('es5'),
  'SWC for ES5, with @swc/helpers': swcFor('es5', true),
  'SWC for ES2015': swcFor('es2015'),
  // It has no way to compile generators.
  'esbuild for ES2015': (code) =>
    esbuild.transformSync(code, { target: 'es2015', format: 'cjs' }).code,
};

export const minifiers = {
  terser: (code) => terser(code, { toplevel: true }).code,
  esbuild: (code) =>
    esbuild.transformSync(code, { minify: true, format: 'cjs', supported: { arrow: false } }).code,
  SWC: (code) => swc.minifySync(code, { toplevel: true, mangle: true, compress: true }).code,
};
