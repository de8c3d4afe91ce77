import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';

describe('Promises/A+', () => {
  it('passes all 872 tests of promises-aplus-tests', async function () {
    this.timeout(180_000);
    // In a process of its own: the suite brings its own mocha, and leaves rejections unhandled.
    const { stdout } = await promisify(execFile)(process.execPath, [
      '--unhandled-rejections=none',
      'spec/support/aplus.cjs',
    ]);
    expect(stdout).to.match(/\b872 passing/);
    expect(stdout).not.to.match(/failing/);
    console.log('\n  promises-aplus-tests: 872 of 872');
  });
});
