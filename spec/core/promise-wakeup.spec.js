import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { expect } from 'chai';

const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');

describe('where the host has no AsyncResource', function () {
  this.timeout(300_000);

  it("the kernel's tests pass too", async () => {
    const { stdout } = await promisify(execFile)(process.execPath, [
      ...['--expose-gc', '--import', './spec/support/hide-async-resource.js', mocha],
      ...'--no-config -t 20000 -R dot -r spec/support/hooks.js'.split(' '),
      'spec/core/{kernel,features,properties,scale}/*.spec.js',
    ]).catch((error) => expect.fail(error.stdout + error.stderr));
    expect(stdout).to.match(/\d{4} passing/);
  });
});
