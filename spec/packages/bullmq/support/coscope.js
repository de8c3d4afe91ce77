// By path, since a package inside the project cannot import that by its name.
export * from '../../../../dist/node/index.js';
export * from '../../../../dist/node/bullmq/index.js';
