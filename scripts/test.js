// node scripts/test.js [FILE_OR_FOLDER…] [--release] [--coverage] [MOCHA_OPTION…]
// A suite is a folder with a .mocharc.json. A whole suite runs on the release build, and a part of
// one on a quick build.
import { spawnSync } from 'node:child_process';
import { readdirSync, rmSync, statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { build } from './build.js';
import { folderWith, install, packageOf, root } from './install.js';

/** These specs read declarations or count bytes, which only the release build gets right. */
const NEEDS_RELEASE = /^spec[\\/](types|distribution|docs)/;

const REACT_18 = 'spec/adapters/react/react18';

const suiteOf = (path) => folderWith('.mocharc.json', path);
const isFolder = (path) => statSync(path, { throwIfNoEntry: false })?.isDirectory();
const locate = (path) => resolve(process.env.INIT_CWD ?? '.', path);
const bin = (path) => join(root, 'node_modules', path);

/** The specs in a folder, without those of the suites inside it. */
function specsIn(path) {
  if (!isFolder(path)) return [path];
  return readdirSync(path)
    .filter((name) => name !== 'node_modules' && !name.startsWith('.'))
    .map((name) => join(path, name))
    .filter((inner) => (isFolder(inner) ? suiteOf(inner) !== inner : inner.endsWith('.spec.js')))
    .flatMap(specsIn);
}

const targets = [];
const options = [];
for (const arg of process.argv.slice(2)) {
  const path = [locate(arg), resolve(root, arg)].find(isFolder);
  if (arg.endsWith('.spec.js')) targets.push(locate(arg));
  else if (path && !/^(-g|-f|--grep|--fgrep)$/.test(options.at(-1))) targets.push(path);
  else options.push(arg);
}
const takeFlag = (flag) => options.includes(flag) && !!options.splice(options.indexOf(flag), 1);
const isCovered = takeFlag('--coverage');

// `npm run test:servers -- FILE` names a suite and then a part of it, and means the part.
const parts = targets.filter((path) => suiteOf(path) !== path);
const chosen = parts.length ? parts : targets.length ? targets : [root];
const specs = chosen.flatMap(specsIn);
if (!specs.length) throw new Error(`There is no *.spec.js file in ${chosen.join(', ')}`);

const suites = [...new Set(specs.map(suiteOf))];
suites.forEach((suite) => install(suite));
// Not left to the specs that need it, whose parallel workers would all install it at once.
if (suites.some((suite) => packageOf(suite) === root)) install(join(root, REACT_18));
const needsRelease = specs.some((spec) => NEEDS_RELEASE.test(relative(root, spec)));
build({ quick: !takeFlag('--release') && !!parts.length && !needsRelease });

function run(cwd, ...command) {
  const { status } = spawnSync(process.execPath, command, { cwd, stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}

const counts = join(root, '.cache/coverage');
if (isCovered) {
  rmSync(counts, { recursive: true, force: true });
  process.env.NODE_V8_COVERAGE = counts;
}

for (const suite of suites) {
  const files = specs.filter((spec) => suiteOf(spec) === suite);
  const mocha = [bin('mocha/bin/mocha.js'), '--config', join(suite, '.mocharc.json')];
  // Mocha would kill its parallel workers before they have written their coverage.
  if (files.length === 1 || isCovered) mocha.push('--no-parallel');
  run(packageOf(suite), ...mocha, ...files, ...options);
}

// After a failed test, the long table would push its report out of the end of a log.
if (isCovered && !process.exitCode) {
  // The floor holds only for whole suites.
  const floor = parts.length ? ['--no-check-coverage'] : [];
  run(root, bin('c8/bin/c8.js'), 'report', '--temp-directory', counts, ...floor);
}
