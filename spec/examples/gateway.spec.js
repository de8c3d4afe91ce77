import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';

const MAIN = fileURLToPath(new URL('../../examples/gateway/main.js', import.meta.url));

describe('the gateway example', () => {
  let child;
  afterEach(() => child.kill());

  /** The output ends only when all four processes have exited by themselves. */
  async function run(seconds, onLine) {
    child = spawn(process.execPath, [MAIN, seconds]);
    const ending = Promise.all([text(child.stderr), once(child, 'exit')]);
    const lines = [];
    for await (const line of createInterface(child.stdout)) {
      lines.push(line);
      onLine?.(line);
    }
    const [errors, [code]] = await ending;
    const saidBy = (name) =>
      lines.filter((line) => line.startsWith(name)).map((line) => line.slice(name.length + 2));
    return { code, errors, saidBy };
  }

  it("runs the backend's cleanup on one cancel() in the client", async () => {
    const { code, errors, saidBy } = await run('60', (line) => {
      if (line === 'backend: lock taken') child.stdin.write('\n');
    });
    expect([code, errors]).to.eql([0, '']);
    expect(saidBy('client').at(-1)).to.equal('canceled');
    expect(saidBy('gateway')).to.eql(['client disconnected']);
    expect(saidBy('backend')).to.eql(['lock taken', 'client disconnected', 'lock released']);
  });

  it('delivers the report when nobody cancels', async () => {
    const { code, errors, saidBy } = await run('0');
    expect([code, errors]).to.eql([0, '']);
    expect(saidBy('client').at(-1)).to.equal('{"report":{"orders":42}}');
    expect([saidBy('gateway'), saidBy('backend')]).to.eql([[], ['lock taken', 'lock released']]);
  });

  it('refuses a duration that is no number', async () => {
    const { code, errors } = await run('soon');
    expect([code, errors]).to.eql([2, 'The number of seconds must be 0 or more, got "soon"\n']);
  });
});
