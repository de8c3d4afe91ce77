import { once } from 'node:events';
import { expect } from 'chai';
import { REGISTER, startProgram } from './support.js';

const HANG = `
  import { CPromise } from 'coscope';
  const task = CPromise.run(function* main() {
    yield function* connect() { yield new Promise(() => {}); };
  });`;
const TREE = /\bmain <pending, \d+ ms old> at file:.*:3:25\n *└─ connect <.*waits on a promise>/;

const outputOf = (body, flags) =>
  startProgram(`import { CPromise } from 'coscope'; ${body}`, flags).ended;

describe('coscope/debug in a process', function () {
  this.timeout(120_000);

  const endings = {
    'runs dry': ['', 0],
    'is stuck at a top-level await': ['await task', 13],
    'is told to exit': ['process.exit(3)', 3],
  };
  for (const [name, [ending, exitCode]] of Object.entries(endings)) {
    it(`prints a pending body when it ${name}, and keeps the exit code`, async () => {
      const { stdout, stderr, code } = await startProgram(HANG + ending).ended;
      expect(stderr).to.include('coscope: the process is ending with a body still pending');
      expect(stderr).to.match(TREE);
      expect([stdout, code]).to.deep.equal(['', exitCode]);
    });
  }

  it('does the same when a call or --require switches it on, and nothing when off', async () => {
    const call = `import { enableDebug } from 'coscope/debug'; enableDebug();`;
    const [called, required, off] = await Promise.all([
      startProgram(call + HANG, []).ended,
      startProgram(HANG, ['--require', 'coscope/debug/register']).ended,
      startProgram(`import 'coscope/debug';` + HANG, []).ended,
    ]);
    expect(called.stderr).to.match(TREE);
    expect(required.stderr).to.match(TREE);
    expect(off.stderr).to.equal('');
  });

  it('prints a long list in full to a pipe', async () => {
    const { stderr } = await outputOf(`
      for (let i = 0; i < 3000; i++) CPromise.run(function* stuck() { yield new Promise(() => {}); });
      process.exit();`);
    expect(stderr.match(/^stuck </gm)).to.have.length(3000);
  });

  it('prints the live tasks on each SIGUSR2, and goes on', async function () {
    if (process.platform === 'win32') this.skip();
    const { child, output, ended } = startProgram(`${HANG}
      process.stdin.on('data', () => { task.cancel(); setImmediate(console.log, 'canceled'); });
      console.log('ready');`);
    await once(child.stdout, 'data');
    child.kill('SIGUSR2');
    await once(child.stderr, 'data');
    child.stdin.write('cancel');
    await once(child.stdout, 'data');
    child.kill('SIGUSR2');
    while (!output.stderr.includes('no task is live')) await once(child.stderr, 'data');
    child.stdin.end();
    const { stderr, code } = await ended;
    expect(stderr).to.match(/^coscope: the live tasks are\n[^]*\ncoscope: no task is live\n$/);
    expect(stderr).to.match(TREE);
    expect(code).to.equal(0);
  });

  it('gives at exit the warnings that were waiting, and does not hold the process', async () => {
    const { stderr, code } = await outputOf(
      `import { enableDebug } from 'coscope/debug';
      enableDebug({ patience: 600_000 });
      CPromise.delay(60_000).timeout(1);
      CPromise.promisify((text) => new URL(text))('a:b');`,
    );
    expect(stderr).to.include('coscope (timeout-unseen): Nobody saw that delay timed out');
    expect(stderr).to.match(/coscope \(no-callback\): .* the process had nothing left to do/);
    expect(code).to.equal(0);
  });

  it('says nothing of a bare task that is never settled', async () => {
    expect((await outputOf('new CPromise().then()')).stderr).to.equal('');
  });

  it('follows source maps, and still knows its own frames', async () => {
    const { stderr } = await startProgram(HANG, ['--enable-source-maps', ...REGISTER]).ended;
    expect(stderr).to.match(TREE);
  });
});
