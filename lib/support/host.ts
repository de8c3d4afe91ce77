/** Tells apart the hosts whose scheduling the tests cover. */

export const enum Host {
  /** Any other host, such as Cloudflare Workers or React Native. It gets what is safe everywhere. */
  Other,
  /** Node, Bun or Deno. */
  Node,
  /** A page or a web worker. */
  Browser,
}

interface Globals {
  process?: { versions?: { v8?: string } };
  navigator?: { userAgent?: string };
}

/**
 * Cloudflare Workers imitates Node's `process`, but leaves the engine's version empty. Node is asked
 * for first, as jsdom and Electron have a browser's `navigator` too.
 */
const findHost = ({ process, navigator }: Globals): Host =>
  process?.versions?.v8
    ? Host.Node
    : navigator?.userAgent?.startsWith('Mozilla')
      ? Host.Browser
      : Host.Other;

export const host = /* @__PURE__ */ findHost(globalThis);
