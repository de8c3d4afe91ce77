import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { afterEach, describe, it } from 'mocha';
import { build } from 'vite';
import { Backend } from './support/backend.js';
import { eventually } from './support/eventually.js';

const root = fileURLToPath(new URL('..', import.meta.url));

describe('playground: serve.js', () => {
  const cleanups = [];
  afterEach(() => Promise.all(cleanups.splice(0).map((cleanup) => cleanup())));

  function serve(port) {
    const env = { ...process.env, PORT: String(port) };
    const child = spawn(process.execPath, [join(root, 'serve.js')], { env });
    const run = { child, stdout: '', stderr: '', closed: once(child, 'close') };
    child.stdout.on('data', (data) => (run.stdout += data));
    child.stderr.on('data', (data) => (run.stderr += data));
    cleanups.push(() => child.kill('SIGKILL'));
    return run;
  }

  async function urlOf(run) {
    const pattern = /http:\/\/127\.0\.0\.1:\d+\//;
    await eventually(() => run.stdout + run.stderr, pattern);
    return run.stdout.match(pattern)[0];
  }

  for (const signal of ['SIGINT', 'SIGTERM']) {
    it(`serves the page, and ends cleanly on ${signal} with a request open`, async () => {
      const run = serve(0);
      const url = await urlOf(run);
      expect(await (await fetch(url)).text()).to.include('<title>coscope playground</title>');
      const feed = await fetch(`${url}feed`);
      const ending = feed.text().catch((error) => error.message);

      run.child.kill(signal);
      expect(await run.closed).to.deep.equal([0, null]);
      expect(await ending).to.equal('terminated');
      expect(run.stderr).to.equal('');
    });
  }

  it('takes a free port when its own is busy', async () => {
    const blocker = createServer().listen(0, '127.0.0.1');
    cleanups.push(() => blocker.close());
    await once(blocker, 'listening');
    const { port } = blocker.address();

    const run = serve(port);
    const url = await urlOf(run);
    expect(run.stdout).to.include(`Port ${port} is busy`);
    expect(await (await fetch(url)).text()).to.include('coscope playground');
    run.child.kill('SIGINT');
    expect(await run.closed).to.deep.equal([0, null]);
  });

  it('names a bad PORT', async () => {
    const run = serve('eighty');
    expect(await run.closed).to.deep.equal([2, null]);
    expect(run.stderr).to.equal('PORT must be a number from 0 to 65535, not "eighty".\n');
  });

  it('answers a bad request with its cause', async () => {
    const backend = await new Backend().start();
    cleanups.push(() => backend.app.close());
    async function answerTo(path, json) {
      const headers = { 'content-type': 'application/json' };
      const init = json && { method: 'PUT', headers, body: JSON.stringify(json) };
      const response = await fetch(`${backend.url}api/${path}`, init);
      return `${response.status} ${await response.text()}`;
    }
    expect(await answerTo('search')).to.equal('400 q must be given once');
    expect(await answerTo('note/colour', {})).to.equal('404 a note has a title and a text');
    expect(await answerTo('note/text', { value: {} })).to.equal('400 value must be a string');
    expect(await answerTo('note/text', { value: '' })).to.equal('400 revision must be an integer');
  });
});

describe('playground: the build', () => {
  it("holds one React, and this checkout's built coscope", async () => {
    const { output } = await build({ root, build: { write: false } });
    const modules = output.flatMap((file) => file.moduleIds ?? []);
    const reacts = modules.flatMap((id) => id.match(/^.*\/node_modules\/react\//) ?? []);
    expect(new Set(reacts).size).to.equal(1);
    expect(modules).to.include(
      realpathSync(join(root, '../dist/esm/adapters/react/use-async-callback.js')),
    );
    expect(modules.filter((id) => /\/dist\/(cjs|node)\//.test(id))).to.deep.equal([]);
  });

  it('type-checks', () => {
    const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
    const { status, stdout } = spawnSync(process.execPath, [tsc, '-p', root], { encoding: 'utf8' });
    expect(status, stdout).to.equal(0);
  });
});
