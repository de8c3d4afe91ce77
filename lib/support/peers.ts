/**
 * package.json accepts every version of every peer, so that no install fails over an adapter that
 * the project never imports. Each adapter calls this instead, where it first needs the peer.
 *
 * `isServed` should test for a feature and not for a version number where it can, so that a stand-in
 * such as Preact passes. Import whatever an old version lacks through `import * as`, and read it
 * with a computed key: a bundler refuses a missing named import before this function can run.
 */
export function requirePeer(
  isServed: boolean,
  entry: string,
  wanted: string,
  installed: string | undefined,
): void {
  if (isServed) return;
  const found = installed ? `version ${installed}` : 'an older version';
  throw new Error(`${entry} needs ${wanted} or later, but ${found} is installed`);
}
