import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { enableDebug } from 'coscope/debug';
import { fakeClock } from '../../support/helpers.js';

/** The source text of the line that a place names. */
export function lineAt(place) {
  const [, file, line] = /(.*):(\d+):\d+$/.exec(place);
  return readFileSync(new URL(file), 'utf8').split('\n')[line - 1];
}

/** Has each test of the enclosing `describe` run with debugging on, under a fake clock. */
export function useDebug() {
  const debug = {
    /** The warnings once `ms` have passed, by default enough for every check. */
    async warningsAfter(ms = 60_000) {
      await debug.clock.tickAsync(ms);
      return debug.warnings;
    },
  };
  beforeEach(() => {
    debug.clock = fakeClock();
    debug.warnings = [];
    debug.disable = enableDebug({ onWarning: (warning) => debug.warnings.push(warning) });
  });
  afterEach(() => debug.disable());
  return debug;
}

export const REGISTER = ['--import', 'coscope/debug/register'];

/** Starts Node. `output` grows as it prints, and `ended` gives that with the exit code. */
export function startNode(...args) {
  const child = spawn(process.execPath, args, { timeout: 60_000 });
  const output = { stdout: '', stderr: '' };
  for (const name in output) child[name].on('data', (chunk) => (output[name] += chunk));
  const ended = once(child, 'close').then(([code]) => ({ ...output, code }));
  return { child, output, ended };
}

export const startProgram = (code, flags = REGISTER) =>
  startNode(...flags, '--input-type=module', '-e', code);
