import { expect } from 'chai';
import { node } from './support/project.js';

describe("in Jest's realm", () => {
  it('the tests of fixtures/jest pass', async () => {
    const config = JSON.stringify({ rootDir: 'fixtures/jest', watchman: false });
    const { stdout } = await node('node_modules/jest/bin/jest.js', '-i', '--json', '-c', config);
    expect(JSON.parse(stdout)).to.include({ success: true, numPassedTests: 8 });
  });
});
