import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';

/**
 * Loads a private copy of a CommonJS module and its siblings. `requirePeer(id)` gives them the modules
 * that it has, and `undefined` for the others.
 */
export function loadWith(requirePeer, file) {
  const requireNear = createRequire(file);
  const module = { exports: {} };
  const load = (id) =>
    requirePeer(id) ??
    (id.startsWith('./') ? loadWith(requirePeer, requireNear.resolve(id)) : requireNear(id));
  const source = readFileSync(file, 'utf8');
  compileFunction(source, ['exports', 'require', 'module'], { filename: file })(
    module.exports,
    load,
    module,
  );
  return module.exports;
}
