// The package as a user gets it, outside the checkout.
import { execFile } from 'node:child_process';
import { cp, mkdir, mkdtemp, readFile, readdir, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { typeErrors } from '../../support/compile.js';

const run = async (cwd, command, ...args) =>
  (await promisify(execFile)(command, args, { cwd })).stdout.trim();

const manifest = JSON.parse(await readFile('package.json', 'utf8'));
const entries = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => `coscope${path.slice(1)}`);

const USE = `
  const task = CPromise.promisify(function* () { yield CPromise.delay(1e6); })();
  task.catch((error) => console.log(error.code));
  task.cancel();`;

describe('the installed package', function () {
  this.timeout(600_000);
  let scratch;
  before(async () => (scratch = await mkdtemp(join(tmpdir(), 'coscope-install-'))));
  after(() => rm(scratch, { recursive: true }));

  async function install(name, source) {
    const project = join(scratch, name);
    await mkdir(project);
    await writeFile(join(project, 'package.json'), '{}');
    await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source);
    return project;
  }

  async function expectToWork(project) {
    const installed = await readdir(join(project, 'node_modules'));
    expect(installed.filter((name) => !name.startsWith('.'))).to.deep.equal(['coscope']);
    for (const [type, load] of [
      ['commonjs', "const { CPromise } = require('coscope');"],
      ['module', "import CPromise from 'coscope';"],
    ]) {
      const printed = await run(
        project,
        process.execPath,
        `--input-type=${type}`,
        '-e',
        load + USE,
      );
      expect(printed).to.equal('E_REASON_CANCELED');
    }
  }

  describe('from a tarball', () => {
    let project;
    before(async () => {
      const packed = await run('.', 'npm', 'pack', '--json', '--pack-destination', scratch);
      project = await install('tarball', join(scratch, JSON.parse(packed)[0].filename));
    });

    it('runs through import and require, with no dependency', () => expectToWork(project));

    it('gives the same values to import and require, for every entry point', async () => {
      for (const peer of Object.keys(manifest.peerDependencies)) {
        await symlink(resolve('node_modules', peer), join(project, 'node_modules', peer));
      }
      const compare = `
        for (const entry of ${JSON.stringify(entries)}) import(entry).then((imported) => {
          const required = require(entry);
          const names = new Set([...Object.keys(imported), ...Object.keys(required)]);
          const same = [...names].every((name) => imported[name] === required[name]);
          console.log(entry + ' ' + (same && (names.size > 0 || entry.endsWith('/register'))));
        });`;
      const lines = (await run(project, process.execPath, '-e', compare)).split('\n');
      expect(lines).to.have.members(entries.map((entry) => `${entry} true`));
    });

    it("lets a user's declaration files name what they infer", async () => {
      const source = `
        import { CPromise, createRunner } from 'coscope';
        import { cancelable } from 'coscope/cancelable';
        import { cpFetch } from 'coscope/fetch';
        export const task = CPromise.all([CPromise.delay(1), new CPromise<number>()]);
        export const load = CPromise.promisify(function* (url: string) { return yield* cpFetch(url); });
        export const runner = createRunner(load);
        export const seen = [task.inspect(), task.inspect().state, runner.getState(), cancelable(task)];
        export const Task = CPromise;`;
      const files = ['user.mts', 'user.cts'].map((name) => join(project, name));
      for (const file of files) await writeFile(file, source);
      const options = '--ignoreConfig --strict --declaration --lib es2022,dom --module nodenext';
      expect(await typeErrors(...options.split(' '), ...files)).to.equal('');
    });

    it('has source maps that lead to the TypeScript source', async () => {
      const script = `try { require('coscope').CPromise.delay('1'); } catch (e) { console.log(e.stack); }`;
      const stack = await run(project, process.execPath, '--enable-source-maps', '-e', script);
      expect(stack).to.match(/lib[\\/]core[\\/]features[\\/]time\.ts:\d+/);
    });
  });

  it('builds itself and runs when installed from a git URL', async () => {
    const repository = join(scratch, 'repository');
    const files = ['lib', 'scripts', '.gitignore', '.npmrc', 'rollup.config.mjs', 'tsconfig.json'];
    for (const name of [...files, 'package.json', 'package-lock.json']) {
      await cp(name, join(repository, name), { recursive: true });
    }
    const git = (...args) => run(repository, 'git', ...args);
    await git('init');
    await git('add', '.');
    await git('-c', 'user.name=test', '-c', 'user.email=test@localhost', 'commit', '-m', 'Copy');
    await expectToWork(await install('git', `git+file://${repository}`));
  });
});
