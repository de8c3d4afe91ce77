// The packed package in projects whose peers are older than those that it is developed with.
import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { build } from 'esbuild';

const run = async (cwd, command, ...args) =>
  (await promisify(execFile)(command, args, { cwd })).stdout.trim();

const install = (project, ...packages) =>
  run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages);

const RENDER_A_HOOK = `
  const { createElement } = await import('react');
  const { renderToString } = await import('react-dom/server.js');
  const hooks = await import('coscope/react');
  const render = (useHook) => renderToString(createElement(() => (useHook(() => {}, []), 'shown')));`;

describe('the package beside old peers', function () {
  this.timeout(600_000);
  let scratch, tarball;
  before(async () => {
    scratch = await mkdtemp(join(tmpdir(), 'coscope-peers-'));
    const packed = await run('.', 'npm', 'pack', '--json', '--pack-destination', scratch);
    tarball = join(scratch, JSON.parse(packed)[0].filename);
  });
  after(() => rm(scratch, { recursive: true }));

  /** Call inside `describe`: a project that has `peers`, and then installs coscope. */
  function useProject(name, peers) {
    const folder = () => join(scratch, name);
    before(async () => {
      await mkdir(folder());
      await writeFile(join(folder(), 'package.json'), '{}');
      await install(folder(), ...peers);
      await install(folder(), tarball);
    });
    /** What the statements return, or the message of what they throw. */
    function outcomeOf(code) {
      const script = `(async () => { ${code} })().catch((error) => error.message).then(console.log)`;
      return run(folder(), process.execPath, '-e', script);
    }
    return { folder, outcomeOf };
  }

  describe('BullMQ 5, React 17, axios 0.30 and Koa 2.13', () => {
    const peers = ['bullmq@5', 'react@17', 'react-dom@17', 'axios@0.30', 'koa@2.13'];
    const { folder, outcomeOf } = useProject('old', peers);

    it('installs, and runs a task', async () => {
      const code = "return (await import('coscope')).CPromise.delay(1, 'done');";
      expect(await outcomeOf(code)).to.equal('done');
    });

    it("carries a cancel from axios's request to Koa's middleware", async () => {
      const code = `
        const { CPromise } = await import('coscope');
        const { cpAxios } = await import('coscope/axios');
        const { CPKoa } = await import('coscope/koa');
        const app = new CPKoa().use(function* (ctx) {
          ctx.body = 'answer';
          if (ctx.path !== '/slow') return;
          slow.cancel();
          yield CPromise.delay(1e6);
        });
        const server = app.listen(0, '127.0.0.1');
        await CPromise.waitFor(server, 'listening');
        const get = (path) =>
          cpAxios.get('http://127.0.0.1:' + server.address().port + path, { proxy: false });
        const { data } = await get('/');
        const slow = get('/slow');
        const { code } = await CPromise.waitFor(app, 'cancel');
        return [data, code, await app.close()].join(' ');`;
      expect(await outcomeOf(code)).to.equal('answer E_CLIENT_DISCONNECTED true');
    });

    it('refuses a hook that needs React 18, and serves one that does not', async () => {
      expect(await outcomeOf(`${RENDER_A_HOOK} return render(hooks.useAsyncEffect);`)).to.match(
        /^coscope\/react needs React 18 or later, but version 17\.\S+ is installed$/,
      );
      expect(await outcomeOf(`${RENDER_A_HOOK} return render(hooks.useAsyncEffekt);`)).to.equal(
        'shown',
      );
    });

    it('bundles with a React that has none of the names', async () => {
      // As an ES module, since esbuild checks no import of CommonJS, though webpack does.
      const react = join(folder(), 'react.mjs');
      await writeFile(react, "export const version = '16.0.0';");
      const { warnings } = await build({
        stdin: { contents: "export * from 'coscope/react';", resolveDir: folder() },
        alias: { react },
        format: 'esm',
        bundle: true,
        write: false,
      });
      expect(warnings).to.deep.equal([]);
    });
  });

  describe('those that an adapter cannot serve', () => {
    const peers = [
      'axios@0.21',
      'koa@2.3',
      'eslint@8.57',
      'eslint-8.39@npm:eslint@8.39',
      'typescript-eslint@7',
      'typescript@5.5',
    ];
    const { folder, outcomeOf } = useProject('older', peers);

    it('refuses axios', async () => {
      expect(await outcomeOf("require('coscope/axios');")).to.equal(
        'coscope/axios needs axios 0.27 or later, but an older version is installed',
      );
    });

    it('refuses Koa', async () => {
      const code = "new (await import('coscope/koa')).CPKoa();";
      const refusal = 'coscope/koa needs Koa 2.4 or later, but an older version is installed';
      expect(await outcomeOf(code)).to.equal(refusal);
      await install(folder(), 'koa@1');
      expect(await outcomeOf(code)).to.equal(refusal);
    });

    // typescript-eslint itself needs 8.56, so an older one is a second copy, such as an editor's.
    it('refuses ESLint 8.39, and serves 8.57', async () => {
      const lintWith = (eslint) =>
        outcomeOf(`
          const { Linter } = require('${eslint}');
          const { configs } = require('coscope/eslint');
          const code = "import { CPromise } from 'coscope'; CPromise.run(function* () { fetch(); });";
          return new Linter({ configType: 'flat' }).verify(code, [configs.recommended])[0].ruleId;`);
      expect(await lintWith('eslint-8.39')).to.include('coscope/eslint needs ESLint 8.40 or later');
      expect(await lintWith('eslint')).to.equal('coscope/no-floating-promises');
    });
  });
});
