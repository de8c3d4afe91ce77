import { execFile } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const cwd = fileURLToPath(new URL('../..', import.meta.url));

/** This test takes the ES module build for a second copy. */
const SECOND_COPY = 'another copy of the library';

/** These expect a runner to start a held call at once, where an unknown host takes a microtask. */
const AT_ONCE = 'createRunner: debounce and throttle|createRunner controls';

/** The hosts that wake tasks in another way than Node does, with the tests that do not apply there. */
export const POSES = { other: `${AT_ONCE}|${SECOND_COPY}`, browser: `context|${SECOND_COPY}` };

/** Runs specs in a Node that poses as `host`. Gives how many passed, and the output if any failed. */
export const mochaAsHost = (host, ...specs) =>
  new Promise((resolve) =>
    execFile(
      process.execPath,
      [
        // The build that bundlers take, with its short names.
        '--conditions=module',
        ...['--expose-gc', '--import', './spec/support/pose-as-host.js', mocha],
        ...'--no-config -t 20000 -R dot -r spec/support/hooks.js'.split(' '),
        ...['--invert', '--grep', POSES[host]],
        ...specs,
      ],
      { cwd, timeout: 600_000, env: { ...process.env, POSE_AS: host } },
      (error, stdout, stderr) =>
        resolve({
          passed: Number(/(\d+) passing/.exec(stdout)?.[1]),
          failure: error && stdout + stderr,
        }),
    ),
  );
