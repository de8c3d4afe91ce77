export * from './core/index.js';
export * from './flow/index.js';
export { CPromise as default } from './core/index.js';
