import { existsSync, readFileSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { write } from './project.js';

let count = 0;

/** The arguments for a Node process that runs until it is killed, and answers SIGTERM so. */
export function endlessProgram(onSigterm) {
  const file = write(`pid-${count++}`, '');
  rmSync(file);
  const code = `
    const fs = require('node:fs');
    process.on('SIGTERM', ${onSigterm});
    fs.writeFileSync(process.argv[1] + '.part', String(process.pid));
    fs.renameSync(process.argv[1] + '.part', process.argv[1]);
    setTimeout(() => {}, 100_000);`;
  return {
    args: ['-e', code, file],
    /** Gives its pid, once it is ready for the signal. */
    async started() {
      while (!existsSync(file)) await sleep(10);
      return Number(readFileSync(file, 'utf8'));
    },
  };
}

export function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
