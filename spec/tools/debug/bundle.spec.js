import { expect } from 'chai';
import { build } from 'esbuild';
import { startNode } from './support.js';

async function bundle(contents) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: process.cwd() },
    bundle: true,
    format: 'esm',
    platform: 'browser',
    write: false,
    metafile: true,
    logLevel: 'error',
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  const files = Object.keys(inputs).filter((file) => inputs[file].bytesInOutput);
  return { code: outputFiles[0].text, files };
}

describe('coscope/debug in a bundle', function () {
  this.timeout(120_000);
  const isDebug = (file) => /debug/.test(file.replace(/.*dist/, ''));

  it('adds nothing unless it is used', async () => {
    const { files } = await bundle(`import 'coscope/debug'; export * from 'coscope';`);
    expect(files).to.not.be.empty;
    expect(files.filter(isDebug)).to.deep.equal([]);
  });

  it("is switched on by the register entry, and finds the program's own lines", async () => {
    const { code } = await bundle(`
      import 'coscope/debug/register';
      import { inspectTask } from 'coscope/debug';
      import { CPromise } from 'coscope';
      function* body() { yield null; yield [new Promise(() => {})]; }
      const source = new CPromise();
      const promisified = CPromise.promisify(body);
      const marked = (task) => task;
      const tasks = [
        marked(CPromise.run(body)),
        marked(promisified()),
        marked(new CPromise()),
        marked(source.then(body)),
        marked(source.spawn(body)),
        marked(CPromise.all([1], { mapper: body })),
        marked(CPromise.retry(body)),
      ];
      marked(tasks[0].timeout(60_000));
      await CPromise.delay(1);
      const trees = tasks.map(inspectTask);
      const places = [...trees, trees[0].children[0]].map((tree) => tree.startedAt);
      console.log(JSON.stringify([...places, trees[0].timeoutSetAt]));
      tasks.forEach((task) => task.cancel());`);
    const { child, ended } = startNode('--input-type=module');
    child.stdin.end(code);
    const { stdout, stderr } = await ended;
    expect(stderr).to.equal('');
    const lines = JSON.parse(stdout).map((place) => code.split('\n')[place.split(':').at(-2) - 1]);
    expect(lines).to.have.length(9);
    for (const line of lines) expect(line).to.include('marked(');
  });
});
