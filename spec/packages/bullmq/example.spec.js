import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { ROOT } from './support/setups.js';
import { shared, until } from './support/world.js';

const MAIN = join(ROOT, 'examples/jobs/main.js');
const IN_TERMINAL =
  'import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';

describe('the jobs example', () => {
  let child;
  afterEach(() => child.kill());

  function start(command, args, env) {
    const TMPDIR = mkdtempSync(join(shared.folder, 'example-'));
    child = spawn(command, args, { detached: true, env: { ...process.env, TMPDIR, ...env } });
    const run = { output: '' };
    child.stdout.setEncoding('utf8').on('data', (chunk) => (run.output += chunk));
    // Redis and the workers share its stderr, which so ends only when all of them have.
    run.ended = Promise.all([once(child, 'close'), text(child.stderr)]).then(
      ([[code], errors]) => ({
        code,
        errors,
        files: readdirSync(TMPDIR),
      }),
    );
    return run;
  }

  const isOnBothWorkers = ({ output }) =>
    /worker 1: rendering/.test(output) && /worker 2: rendering/.test(output);

  function expectStopped({ output }) {
    const [before, after] = output.split('Canceled: every worker has cleaned up');
    expect(before)
      .to.match(/worker 1: stopped scene/)
      .and.match(/worker 2: stopped scene/);
    expect(after).not.to.include('scene');
  }

  it('renders its batch, and leaves nothing behind', async () => {
    const run = start(process.execPath, [MAIN, '3']);
    expect(await run.ended).to.eql({ code: 0, errors: '', files: [] });
    expect(run.output).to.match(/\n[1-9]0%\n[^]*\n100%\nDone: 141 frames\n$/);
  });

  it('stops on both workers when its process group is interrupted, even twice', async () => {
    const run = start(process.execPath, [MAIN, '200']);
    await until(() => isOnBothWorkers(run));
    process.kill(-child.pid, 'SIGINT');
    setTimeout(() => child.kill('SIGINT'), 50);
    expect(await run.ended).to.eql({ code: 130, errors: '', files: [] });
    expectStopped(run);
  });

  it('shows a bar in a terminal, and stops on Ctrl-C', async () => {
    const run = start('python3', [
      '-c',
      IN_TERMINAL,
      'sh',
      '-c',
      'stty cols 100; exec "$0" "$1"',
      process.execPath,
      MAIN,
    ]);
    await until(() => isOnBothWorkers(run) && /░ [1-9]\d?%/.test(run.output));
    child.stdin.write('\x03');
    expect(await run.ended).to.eql({ code: 130, errors: '', files: [] });
    expectStopped(run);
  });

  it('says what is missing if Redis is not installed', async () => {
    const { code, errors, files } = await start(process.execPath, [MAIN], { PATH: '' }).ended;
    expect([code, files]).to.eql([1, []]);
    expect(errors).to.equal('redis-server could not be run: install Redis, and put it on PATH\n');
  });

  it('refuses a bad number of scenes', async () => {
    const { code, errors } = await start(process.execPath, [MAIN, 'many']).ended;
    expect([code, errors]).to.eql([2, 'The number of scenes must be from 1 to 9999, got "many"\n']);
  });
});
