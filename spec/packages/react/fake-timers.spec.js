// Runs timers/scenarios.cjs in each framework, as a process of its own.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';

const jestConfig = { testEnvironment: 'jsdom', testRegex: 'timers/jest.cjs', transform: {} };

const frameworks = {
  sinon: [
    '../../../node_modules/mocha/bin/mocha.js',
    '--no-config',
    '-t',
    '60000',
    '-R',
    'json',
    'timers/sinon.cjs',
  ],
  Jest: [
    'node_modules/jest/bin/jest.js',
    '--json',
    '--testTimeout=60000',
    '--config',
    JSON.stringify(jestConfig),
  ],
  vitest: [
    'node_modules/vitest/vitest.mjs',
    'run',
    '--reporter=json',
    '--test-timeout=60000',
    '--environment=jsdom',
    'timers/vitest',
  ],
};

describe('delays and debounces keep time under the fake timers of', () => {
  for (const [name, args] of Object.entries(frameworks)) {
    it(name, () => {
      const cwd = fileURLToPath(new URL('.', import.meta.url));
      const { status, stdout, stderr } = spawnSync(process.execPath, args, {
        cwd,
        encoding: 'utf8',
        timeout: 100_000,
      });
      expect(status, stdout + stderr).to.equal(0);
      const report = JSON.parse(stdout);
      expect(report.numPassedTests ?? report.stats.passes).to.equal(22);
    });
  }
});
