import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

/** What the TypeScript compiler has to complain of; empty if nothing. */
export const typeErrors = (...args) =>
  new Promise((resolve) =>
    execFile(process.execPath, [tsc, ...args], (error, stdout) =>
      resolve(error ? stdout || error.message : ''),
    ),
  );
