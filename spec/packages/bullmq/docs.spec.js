// The docs' `js redis` blocks, which the main suite cannot run.
import { execFile } from 'node:child_process';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { ROOT } from './support/setups.js';
import { shared } from './support/world.js';

describe('docs/jobs.md', () => {
  it('has an example that prints what it says, and ends', async () => {
    const [, code] = /^```js redis\n([^]*?)^```/m.exec(
      readFileSync(join(ROOT, 'docs/jobs.md'), 'utf8'),
    );
    const { host, port } = shared.redis.connection;
    const { stdout, stderr } = await promisify(execFile)(
      process.execPath,
      ['--input-type=module', '-e', code],
      {
        cwd: ROOT,
        env: { ...process.env, REDIS_URL: `redis://${host}:${port}` },
        timeout: 50_000,
      },
    );
    const promised = [...code.matchAll(/\/\/ => (.*)/g)].map(([, output]) => output);
    expect([stdout.trimEnd().split('\n'), stderr]).to.eql([promised, '']);
  });
});

describe('docs/jobs-in-production.md', () => {
  it('lists the commands that the scripts call, and those that run them and read events', () => {
    const folder = join(ROOT, 'lib/adapters/bullmq');
    const source = readdirSync(folder, { recursive: true })
      .filter((name) => name.endsWith('.ts'))
      .map((name) => readFileSync(join(folder, name), 'utf8'))
      .join('');
    const called = [...source.matchAll(/call\('([A-Z]+)'/g)].map(([, command]) => command);
    const page = readFileSync(join(ROOT, 'docs/jobs-in-production.md'), 'utf8');
    const [, listed] = /^```text\n([^]*?)\n```/m.exec(page);
    expect([...listed.split(/\s/), 'TIME', 'INFO']).to.have.members([
      ...new Set([...called, 'EVAL', 'EVALSHA', 'XREAD']),
    ]);
  });
});
